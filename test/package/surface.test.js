import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import t from 'tap'
import ts from 'typescript'
import { folder } from '../support/app.js'
import { PROJECT, runNode, scratchFolder } from '../support/processes.js'

// A name on these lists is kept for ever.
const PUBLIC = {
  'fastify-respond': {
    values: 'Problem auto blob codec csv default errors fastifyRespond file formRedirect json ndjson problemDetails redirect sse template text xlsx xml xmlKeyword',
    types: 'AutoOptions BlobOptions BlobSource BlobValue Body CodecOptions Column CsvOptions DescribeContext FastifyRespondOptions FileOptions FileValue FormRedirectOptions FormRedirectValue HandlerFactory JsonOptions ' +
      'NdjsonOptions ProblemDetailsOptions ProblemInit RedirectOptions RespondOptions ResponseDescription RouteInfo SourceContext SseOptions TableOptions TemplateOptions WriteContext Writer XlsxOptions XmlOptions'
  },
  'fastify-respond/controllers': {
    values: 'All CatchWith Consumes Controller Delete Get Head Header Options Patch Post Produces Put ResponseWriter Route Status controllers createAnnotation routesOf',
    types: 'AnnotatedRoute ControllersOptions RouteRow'
  },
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

t.test('the core loads neither piscina, the controllers nor the encoder of workbooks', async (t) => {
  async function loadedBy (entry) {
    const hooks = "import { writeSync } from 'node:fs'; export function load (url, context, next) { writeSync(1, url + '\\n'); return next(url, context) }"
    const program = `import { register } from 'node:module'; register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)}); await import('${entry}')`
    return runNode(['--input-type=module', '-e', program])
  }
  t.notMatch(await loadedBy('fastify-respond'), /piscina|dist\/controllers|dist\/workers|encoders\/xlsx/)
  t.match(await loadedBy('fastify-respond/workers'), /piscina/, 'the check can see it')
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
