import Fastify from 'fastify'
import { workerPool, type WorkerRequest } from 'fastify-respond/workers'

interface Tasks {
  add (one: number, other: number): number
  report (request: WorkerRequest<{ id: string }>): Promise<string>
  version: string
}

const app = Fastify()
const pool = workerPool<Tasks>(app, 'tasks.js')
workerPool(Fastify({ http2: true }), new URL('./tasks.js', import.meta.url))

export const sum: number = await pool.call('add', 1, 2)
app.get('/:id', pool.handler('report'))
// @ts-expect-error no such function
pool.call('subtract', 1, 2)
// @ts-expect-error not a function
pool.call('version')
// @ts-expect-error a wrong argument
pool.call('add', 1, '2')
// @ts-expect-error a missing argument
pool.call('add', 1)
// @ts-expect-error the result is typed
export const text: string = await pool.call('add', 1, 2)
// @ts-expect-error a handler's function takes a request
pool.handler('add')
