export { RespondAdapter } from './adapter.js'
export { ProblemFilter } from './problem-filter.js'
export { ResponseWriter } from './response-writer.js'
