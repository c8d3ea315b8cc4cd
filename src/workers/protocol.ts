// Arguments and results cross as node:v8 serializes them. Unlike postMessage, that keeps a Buffer
// a Buffer, and a value that cannot cross is an error to catch rather than the end of the thread.
import { deserialize, serialize } from 'node:v8'
import type { MessagePort } from 'node:worker_threads'
import { errors } from '../errors.js'
import { Problem } from '../problem/problem.js'

/** The port is our own, so that the module may use `parentPort` as it likes. */
export interface ThreadData {
  moduleUrl: string
  port: MessagePort
  /** Shared memory. It is 0 while a task is on its way, until the thread begins it or the pool withdraws it. */
  claim: Int32Array
}

/** A call of an exported function. Without a name, a request for the names of all of them. */
export interface Task {
  name?: string
  args?: Uint8Array
  /** Whether the result is a route's response, so that `toJSON` applies to it. */
  isResponse?: boolean
}

export interface Failure {
  name: string
  message: string
  stack?: string
  code?: string | number
  statusCode?: number
  /** The members of a thrown Problem. */
  problem?: string
}

/** `isScalarJson` marks a result that was an object until its `toJSON` gave a primitive, as that of a URL does. */
export type TaskOutcome = { result: Uint8Array, isScalarJson?: boolean } | { failure: Failure } | { uncloneable: Failure }
export type Outcome = TaskOutcome | { unloadable: Failure }
/** An uncaught error is a `crash` if the running task caused it, and `stray` if a task that has returned did. */
export type Message = Outcome | { crash: Failure } | { stray: Failure, isException: boolean }

export function pack (name: string, args: unknown[]): Uint8Array {
  try {
    return serialize(args)
  } catch (cause) {
    throw new errors.FST_RESPOND_WORKER_CLONE('arguments', name, { cause })
  }
}

export function unpack (name: string, outcome: TaskOutcome): unknown {
  if ('result' in outcome) {
    const result: unknown = deserialize(outcome.result)
    // A bare string would be sent as text or HTML, and a bare null as a 204.
    return outcome.isScalarJson ? { toJSON: () => result, toString: () => String(result) } : result
  }
  if ('failure' in outcome) throw revive(outcome.failure)
  throw new errors.FST_RESPOND_WORKER_CLONE('result', name, { cause: revive(outcome.uncloneable) })
}

export function revive ({ message, problem, ...details }: Failure): Error {
  if (problem !== undefined) return new Problem(JSON.parse(problem))
  return Object.assign(new Error(message), Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined)))
}
