// tap's TypeScript loader misreads the `./*.js` pattern in Nest's exports, so Node's own resolver goes before it.
// Import this first, and Nest with `import()`: static imports are resolved before any module runs.
import { register } from 'node:module'

register(`data:text/javascript,${encodeURIComponent(`
  import { createRequire } from 'node:module'
  import { pathToFileURL } from 'node:url'
  export const resolve = (specifier, context, next) =>
    next(/^@nestjs\\/.*\\.js$/.test(specifier) ? pathToFileURL(createRequire(context.parentURL).resolve(specifier)).href : specifier, context)`)}`)
