// What each thread runs.
import { deserialize, serialize } from 'node:v8'
import { workerData } from 'node:worker_threads'
import { applyToJson } from './apply-to-json.js'
import type { Failure, Outcome, Task, ThreadData } from './protocol.js'

type Exports = Record<string, (...args: unknown[]) => unknown>

const { moduleUrl, port } = workerData as ThreadData
let loading: Promise<Exports> | undefined

port.on('message', async (task: Task) => port.postMessage(await run(task)))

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
