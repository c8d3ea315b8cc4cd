import { AsyncResource } from 'node:async_hooks'

/** Holds what each AsyncLocalStorage has now, for code that a socket's event will run later. */
export function captureContext (): AsyncResource {
  return new AsyncResource('FASTIFY_RESPOND')
}
