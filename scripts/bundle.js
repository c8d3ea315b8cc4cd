// Joins the modules that tsc wrote into a few files, because Node spends more on finding a module than on running it.
// The bundles take the place of the entry points, so a later `tsc` leaves plain modules and never a stale bundle.
import { readFileSync, realpathSync, rmSync } from 'node:fs'
import { isAbsolute, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { rollup } from 'rollup'

// workers/run-task is what a worker thread starts from, and is found beside workers/index.
const ENTRIES = ['index', 'controllers/index', 'nest/index', 'zod/index', 'workers/index', 'workers/run-task']

// TypeBox is over 200 modules, of which we need a part. It marks schemas with Symbol.for, so a copy does no harm.
const TYPEBOX = '@sinclair/typebox'
const typeboxFolder = realpathSync(`node_modules/${TYPEBOX}`)
const isOurs = (path) => path.startsWith(resolve('dist') + sep)
const read = (path) => readFileSync(path, 'utf8')

// Importing one of Node's modules runs all of its lazy getters, which for node:http loads undici. This way runs none.
const BUILT_IN = '\0built-in '
const builtIns = {
  name: 'built-ins',
  resolveId: (specifier) => specifier.startsWith('node:') ? BUILT_IN + specifier.slice('node:'.length) : null,
  load (id) {
    if (!id.startsWith(BUILT_IN)) return null
    const code = `export default process.getBuiltinModule('node:${id.slice(BUILT_IN.length)}')`
    return { code, map: { mappings: '' }, syntheticNamedExports: true }
  }
}

const modules = {
  name: 'modules',
  resolveId (specifier) {
    if (specifier.startsWith(TYPEBOX)) return fileURLToPath(import.meta.resolve(specifier))
    return specifier.startsWith('.') || isAbsolute(specifier) ? null : false
  },
  load (path) {
    // An empty map, since a path into our node_modules would lead nowhere in a user's install.
    if (!isOurs(path)) return { code: read(path), map: { mappings: '' }, moduleSideEffects: false }
    return { code: read(path), map: read(`${path}.map`), moduleSideEffects: 'no-treeshake' }
  }
}

const bundle = await rollup({
  input: Object.fromEntries(ENTRIES.map((entry) => [entry, resolve(`dist/${entry}.js`)])),
  plugins: [builtIns, modules],
  onwarn ({ id, ids = [id], message }) {
    if (!ids.every((path) => path?.startsWith(typeboxFolder))) throw new Error(message)
  }
})

rmSync('dist/chunks', { recursive: true, force: true })
await bundle.write({
  dir: 'dist',
  manualChunks: (path) => path.startsWith(typeboxFolder) ? 'typebox' : undefined,
  chunkFileNames: ({ name, isDynamicEntry }) => `chunks/${isDynamicEntry || name === 'typebox' ? name : 'shared'}.js`,
  banner: ({ name }) => name === 'typebox' ? `/*!\n${read(resolve(typeboxFolder, 'license'))}\n*/` : '',
  minifyInternalExports: false,
  hoistTransitiveImports: false,
  sourcemap: true,
  sourcemapExcludeSources: true
})
