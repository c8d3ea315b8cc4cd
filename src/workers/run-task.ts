// What each thread runs.
import { AsyncLocalStorage } from 'node:async_hooks'
import { deserialize, serialize } from 'node:v8'
import { workerData } from 'node:worker_threads'
import { applyToJson } from './apply-to-json.js'
import type { Failure, Message, Outcome, Task, ThreadData } from './protocol.js'

type Exports = Record<string, (...args: unknown[]) => unknown>

/** A task may be waiting for the very callback that threw, so it gets only this long after another task's exception. */
const GRACE_MS = 30_000

const { moduleUrl, port, claim } = workerData as ThreadData
/** Tells which task has started the code that is running. */
const origin = new AsyncLocalStorage<symbol>()
let running: symbol | undefined
let loading: Promise<Exports> | undefined

port.on('message', async (task: Task) => {
  const isWithdrawn = Atomics.exchange(claim, 0, 1) === 1
  if (isWithdrawn) return
  running = Symbol(task.name)
  const outcome = await origin.run(running, run, task)
  running = undefined
  send(outcome)
})

// Node reports unhandled rejections here too, unless a flag or the module has said otherwise.
process.on('uncaughtException', (thrown, kind) => {
  const moduleHandlesIt = process.listenerCount('uncaughtException') > 1
  if (moduleHandlesIt) return
  if (running !== undefined && running === (origin.getStore() ?? running)) return send({ crash: describe(thrown) })
  const isException = kind === 'uncaughtException'
  send({ stray: describe(thrown), isException })
  if (isException) setTimeout(() => process.exit(1), GRACE_MS)
})

function send (message: Message): void {
  port.postMessage(message)
}

/** Never throws. */
async function run ({ name, args, isResponse }: Task): Promise<Outcome> {
  let exports: Exports
  let result: unknown
  try {
    exports = await (loading ??= load())
  } catch (thrown) {
    return { unloadable: describe(thrown) }
  }
  try {
    result = name === undefined ? Object.keys(exports) : await exports[name]?.(...deserialize(args as Uint8Array))
  } catch (thrown) {
    return { failure: describe(thrown) }
  }
  // As on the main thread, a handler that returns an error has failed.
  if (isResponse && result instanceof Error) return { failure: describe(result) }
  try {
    const data = isResponse ? applyToJson(result) : result
    return { result: serialize(data), isScalarJson: typeof result === 'object' && data !== result && Object(data) !== data }
  } catch (thrown) {
    return { uncloneable: describe(thrown) }
  }
}

async function load (): Promise<Exports> {
  const module = await import(moduleUrl)
  // Node cannot always tell the names that a CommonJS module exports; they are all on its default export.
  const exported = Object.entries({ ...module.default, ...module })
  return Object.fromEntries(exported.filter(([, value]) => typeof value === 'function')) as Exports
}

function describe (thrown: unknown): Failure {
  const { name, message, stack, code, status, statusCode = status } = Object(thrown)
  return {
    name: typeof name === 'string' ? name : 'Error',
    message: typeof message === 'string' ? message : typeof thrown === 'string' ? thrown : 'The worker failed',
    stack: typeof stack === 'string' ? stack : undefined,
    code: typeof code === 'string' || typeof code === 'number' ? code : undefined,
    statusCode: typeof statusCode === 'number' ? statusCode : undefined,
    problem: name === 'Problem' && thrown instanceof Error ? JSON.stringify(thrown) : undefined
  }
}
