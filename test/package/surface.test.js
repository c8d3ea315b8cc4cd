import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import t from 'tap'
import ts from 'typescript'
import { folder } from '../support/app.js'
import '../support/nest-imports.js'
import { PROJECT, runNode, scratchFolder } from '../support/processes.js'

// A name on these lists is kept for ever.
const PUBLIC = {
  'fastify-respond': {
    values: 'Problem auto blob codec csv default errors fastifyRespond file formRedirect json ndjson problemDetails redirect sse template text viewsOf xlsx xml xmlKeyword',
    types: 'AutoOptions BlobOptions BlobSource BlobValue Body CodecOptions Column CsvOptions DescribeContext FastifyRespondOptions FileOptions FileValue FormRedirectOptions FormRedirectValue HandlerFactory JsonOptions ' +
      'NdjsonOptions ProblemDetailsOptions ProblemInit RedirectOptions RespondOptions ResponseDescription RouteInfo SourceContext SseOptions TableOptions TemplateOptions WriteContext Writer XlsxOptions XmlOptions'
  },
  'fastify-respond/controllers': {
    values: 'All CatchWith Consumes Controller Delete Get Head Header Options Patch Post Produces Put ResponseWriter Route Status controllers createAnnotation routesOf',
    types: 'AnnotatedRoute ControllersOptions RouteRow'
  },
  'fastify-respond/nest': { values: 'ProblemFilter RespondAdapter ResponseWriter', types: '' },
  'fastify-respond/zod': { values: 'createSerializerCompiler serializerCompiler', types: 'SerializerCompilerOptions' },
  'fastify-respond/workers': { values: 'workerPool', types: 'WorkerPool WorkerPoolOptions WorkerRequest' }
}

t.test('each entry point exports exactly its public names', async (t) => {
  for (const [entry, { values, types }] of Object.entries(PUBLIC)) {
    t.equal(Object.keys(await import(entry)).join(' '), values)
    const declarations = readFileSync(new URL(import.meta.resolve(entry).replace(/js$/, 'd.ts')), 'utf8')
    const typeExports = ts.createSourceFile('index.d.ts', declarations).statements.filter(({ isTypeOnly }) => isTypeOnly)
    t.equal(typeExports.flatMap(({ exportClause }) => exportClause.elements.map(({ name }) => name.text)).sort().join(' '), types)
  }
})

// A bundler renames on a clash, and messages such as "Call it: json()" show the name.
t.test('each named function and class keeps the name that it is exported by', async (t) => {
  for (const entry of Object.keys(PUBLIC)) {
    const { default: _, fastifyRespond, controllers, ...exported } = await import(entry)
    const functions = Object.entries(exported).filter(([, value]) => typeof value === 'function' && value.name !== '')
    t.strictSame(functions.map(([, { name }]) => name), functions.map(([name]) => name))
  }
})

/** The files that a program loads, with each of our own replaced by the sources that it was built from. */
async function loadedBy (program) {
  const hooks = `import { writeSync } from 'node:fs'
    export function load (url, context, next) { writeSync(1, url + '\\n'); return next(url, context) }`
  const hooked = `import { register } from 'node:module'
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)}); ${program}`
  const dist = new URL('.', import.meta.resolve('fastify-respond')).href
  return (await runNode(['--input-type=module', '-e', hooked])).trim().split('\n').flatMap((url) => {
    if (!url.startsWith(dist)) return url
    return JSON.parse(readFileSync(new URL(`${url}.map`), 'utf8')).sources.map((source) => new URL(source, url).href)
  })
}

t.test('the core loads no other entry, no template engine and no encoder of workbooks', async (t) => {
  const unwanted = [/node_modules\/eta\//, /@fastify\/view\//, /node_modules\/zod\//, /@nestjs/, /src\/controllers/, /src\/workers/, /src\/writers\/xlsx\/workbook/]
  const among = (loaded) => unwanted.filter((pattern) => loaded.some((url) => pattern.test(url)))
  t.strictSame(among(await loadedBy("await import('fastify-respond')")), [])

  const everything = await loadedBy(`for (const entry of ${JSON.stringify(Object.keys(PUBLIC))}) await import(entry)
    const { default: respond, xlsx } = await import('fastify-respond')
    const app = await (await import('fastify')).default().register(respond, { views: { root: '.' } })
    await app.get('/', { writer: xlsx() }, () => [{ id: 1 }]).inject('/')`)
  t.strictSame(among(everything), unwanted, 'the check can see them')
  const sources = everything.filter((url) => url.endsWith('.ts'))
  t.strictSame(sources, [...new Set(sources)], 'and none is loaded twice')
})

t.test('importing the plugin does not load the fetch implementation of Node', async (t) => {
  const program = (code) => `await import('fastify'); ${code}; console.log(process.moduleLoadList.some((name) => name.includes('undici')))`
  t.equal(await runNode(['--input-type=module', '-e', program("await import('fastify-respond')")]), 'false\n')
  t.equal(await runNode(['--input-type=module', '-e', program('new Headers()')]), 'true\n', 'the check can see it')
})

t.test('the built-in form page survives a bundle', async (t) => {
  const entry = join(scratchFolder(t), 'app.js')
  writeFileSync(entry, `import Fastify from 'fastify'
    import respond, { formRedirect } from 'fastify-respond'
    Fastify().register(respond).register(async (app) => { app.get('/', { writer: formRedirect() }, () => ({ url: '/next', fields: { a: 1 } })) })
      .inject('/').then(({ body }) => console.log(body))`)
  const cwd = folder(t)
  await build({ entryPoints: [entry], bundle: true, minify: true, platform: 'node', outfile: join(cwd, 'bundle.cjs'), absWorkingDir: PROJECT, logLevel: 'error' })
  t.match(await runNode(['bundle.cjs'], { cwd }), /<form method="post" action="\/next".*name="a" value="1".*<script>/s)
})

t.test('a worker pool inside a bundle fails with a message that names bundling', async (t) => {
  const entry = join(scratchFolder(t), 'app.js')
  const cwd = folder(t, { 'tasks.mjs': 'export const one = () => 1' })
  writeFileSync(entry, `import Fastify from 'fastify'
    import { workerPool } from 'fastify-respond/workers'
    const app = Fastify()
    workerPool(app, 'tasks.mjs')
    app.ready().catch(({ code, message }) => console.log(code, message))`)
  const banner = { js: "import { createRequire as forRequire } from 'node:module'; const require = forRequire(import.meta.url);" }
  for (const [outfile, options] of [['bundle.cjs', {}], ['bundle.mjs', { format: 'esm', banner }]]) {
    await build({ entryPoints: [entry], bundle: true, platform: 'node', outfile: join(cwd, outfile), absWorkingDir: PROJECT, logLevel: 'error', ...options })
    t.match(await runNode([outfile], { cwd }), /^FST_RESPOND_WORKER_LOAD .*which bundling has left behind/, outfile)
  }
})
