// What the plugin's hooks tell the writers about an app. A writer is prepared too late to add hooks of its own.
import type { FastifyInstance } from 'fastify'

export interface AppState {
  /** Whether `app.close()` has begun. */
  isClosing: boolean
  /** These run once every route's writers are prepared. A throw stops the boot. */
  readonly afterPrepare: Array<() => void>
}

/** By the HTTP server, which all scopes of an app share. */
const states = new WeakMap<object, AppState>()

export function appStateOf ({ server }: FastifyInstance): AppState {
  let state = states.get(server)
  if (state === undefined) states.set(server, state = { isClosing: false, afterPrepare: [] })
  return state
}
