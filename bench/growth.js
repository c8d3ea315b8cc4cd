import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import Fastify from 'fastify'
import respond, { csv, file, json, ndjson, template, xml } from 'fastify-respond'
import { cursor, escapedRow, Rows, rowsOf, schemaOf } from './data.js'
import { pageOf, VIEWS } from './page-apps.js'
import { interleave, median, ratiosOf } from './statistics.js'

/** Gives a job that serves `valueOf()` in every row format, with a schema and without. */
async function inEveryFormat (valueOf) {
  const writer = [json(), xml(), csv(), ndjson()]
  const app = await Fastify().register(respond, { writer, formatParam: 'format' })
  app.get('/bare', valueOf).get('/schema', { schema: schemaOf(Rows) }, valueOf)
  return () => injectAll(app, writer.flatMap(({ format }) => [`/bare?format=${format}`, `/schema?format=${format}`]))
}

async function injectAll (app, requests) {
  for (const request of requests) {
    const { statusCode } = await app.inject(request)
    if (statusCode !== 200) throw new Error(`${JSON.stringify(request)}: ${statusCode}`)
  }
}

// Each gives the job for a size. The larger numbers of files and headers are past the bounds of the caches.
const GROWING = [
  ['growth-rows', 'rows in an array', 2000, (size, _root, rows = rowsOf(size)) => inEveryFormat(() => rows)],
  ['growth-stream', 'streamed rows', 2000, (size) => inEveryFormat(() => cursor(size))],
  ['growth-string', 'escapes in one string', 20_000, (size, _root, rows = [{ ...escapedRow(1), name: 'ab <&"\n'.repeat(size / 4) }]) => inEveryFormat(() => rows)],
  ['growth-page', 'rows of a page with partials', 1000, async (size, _root, page = pageOf(size)) => {
    const app = await Fastify().register(respond, { views: { root: VIEWS, layout: 'layout', production: true } })
    app.get('/', { writer: template('list') }, () => page)
    return () => injectAll(app, Array(20).fill('/'))
  }],
  ['growth-files', 'distinct files of 16 KiB', 300, async (size, root) => {
    const names = Array.from({ length: size }, (_, index) => `/${index}.txt`)
    mkdirSync(join(root, `many-${size}`))
    for (const name of names) writeFileSync(join(root, `many-${size}`, name), Buffer.alloc(16 * 1024))
    return async () => {
      const app = await Fastify().register(respond)
      await injectAll(app.get('/:name', { writer: file({ root: join(root, `many-${size}`) }) }, ({ params }) => params.name), names)
    }
  }],
  ['growth-accept', 'distinct Accept headers', 500, async (size) => {
    const app = await Fastify().register(respond)
    app.get('/', { writer: [json(), xml()] }, () => 1)
    return () => injectAll(app, Array.from({ length: size }, (_, index) => ({ url: '/', headers: { accept: `text/x-${index}, text/xml;q=0.5` } })))
  }]
]

export const names = [...GROWING.map(([name]) => name), 'growth-routes', 'boot', 'import']

async function time (job) {
  const start = performance.now()
  await job()
  return performance.now() - start
}

function compared ([ours, theirs]) {
  return { ratios: ratiosOf(ours, theirs), figures: [ours, theirs].map(median), unit: 'ms' }
}

export async function * run (isWanted, root) {
  const count = (size) => size.toLocaleString('en')
  for (const [name, what, size, jobOf] of GROWING.filter(([name]) => isWanted(name))) {
    const jobs = [await jobOf(size * 10, root), await jobOf(size, root)]
    await interleave(jobs, 1, time)
    yield { name, work: `time for ${count(size * 10)} ${what}`, peer: count(size), ...compared((await interleave(jobs, 3, time)).values()) }
  }

  if (!['growth-routes', 'boot', 'import'].some(isWanted)) return
  const boot = (args) => JSON.parse(execFileSync(process.execPath, [fileURLToPath(new URL('boot.js', import.meta.url)), ...args]))
  const [ours, fewer, bare] = (await interleave([['1000', 'plugin'], ['100', 'plugin'], ['1000']], 3, boot)).values()
  const rows = [
    { name: 'growth-routes', work: 'time to boot 1,000 routes', peer: '100', ...compared([ours, fewer].map((runs) => runs.map(({ bootMs }) => bootMs))) },
    { name: 'boot', work: 'time to boot 1,000 routes', peer: 'bare Fastify', ...compared([ours, bare].map((runs) => runs.map(({ bootMs }) => bootMs))) },
    { name: 'import', work: 'time to import the plugin', peer: 'Fastify', ...compared(['pluginMs', 'fastifyMs'].map((key) => [...ours, ...fewer].map((run) => run[key]))) }
  ]
  yield * rows.filter(({ name }) => isWanted(name))
}
