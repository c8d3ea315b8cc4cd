export { workerPool } from './pool.js'

export type { WorkerPool, WorkerPoolOptions, WorkerRequest } from './pool.js'
