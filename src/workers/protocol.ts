// Arguments and results cross as node:v8 serializes them. Unlike postMessage, that keeps a Buffer
// a Buffer, and a value that cannot cross is an error to catch rather than the end of the thread.

/** A call of an exported function. Without a name, a request for the names of all of them. */
export interface Task {
  name?: string
  args?: Uint8Array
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

export type Outcome = { result: Uint8Array } | { failure: Failure } | { uncloneable: Failure }
