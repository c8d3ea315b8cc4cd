import { hashOf, SMALL_FILE } from './data.js'
import { checkEquivalent } from './equivalence.js'
import { flood, oneByOne } from './load.js'
import { isInstalled, startServer } from './servers.js'
import { interleave, median, ratiosOf } from './statistics.js'
import { trafficOf } from './traffic.js'

// wrk notices an interruption at its next tick of 100 ms, hence the odd times.
// On a slow core, V8 needs over two seconds of load to finish optimizing.
const WARM_UP_MS = 2970

const side = (app, { path = '/', accept = 'application/json', kind = 'plain', copy = 1 } = {}) => JSON.stringify({ app, path, accept, kind, copy })
const asXml = (app) => side(app, { accept: 'application/xml' })
const small = (app, kind) => side(app, { path: '/small.txt', kind })
const large = (app) => side(app, { path: '/large.txt' })
const streamed = (app, prefix = '') => side(app, { path: `${prefix}/200000` })
const inTurn = (app, accept) => side(app, { path: '/0', kind: 'lists', accept })
const page = (app, path = '/list') => side(app, { path, accept: 'text/html' })
const script = (app, path = '/script.js') => side(app, { path, kind: 'browser' })

// Two processes of one program differ by a few percent for life, so a close race is run in more of them.
const CLOSE = { processes: 6, rounds: 12, sliceMs: 170, load: flood }
const CLEAR = { processes: 2, rounds: 6, sliceMs: 170, load: flood }
const WITHOUT_SOCKETS = { processes: 3, rounds: 10, sliceMs: 60, load: (_traffic, ms, server) => server.drive(ms) }

const besideNginx = (name, ours, kind) => isInstalled('nginx') ? [[name, 'the same', 'nginx, one worker', small(ours, kind), small('nginx', kind)]] : []

const againstJson = (ours, data) => [ours(`${data}: negotiated`), side(`${data}: bare`)]

// A row is [name, work, peer, our side, the peer's side]. The rows of a group share their rounds.
const GROUPS = [
  [CLOSE, [
    ['json-writer', 'one JSON record, route writer', 'bare Fastify', side('writer'), side('bare')],
    ['json-respond', 'one JSON record, respond()', 'bare Fastify', side('respond'), side('bare')],
    ['json-negotiated', 'one JSON record, negotiated', 'bare Fastify', side('negotiated'), side('bare')],
    ['unused', 'a route that does not use the plugin', 'the app without it', side('unused'), side('bare')],
    ['controller', 'a controller route', 'the same plain route', side('controller'), side('writer')],
    ['noise', 'bare Fastify, to show the noise', 'itself', side('bare', { copy: 2 }), side('bare')]
  ]],
  [WITHOUT_SOCKETS, [
    ['inner-writer', 'without sockets: one JSON record, route writer', 'bare Fastify', side('writer'), side('bare')],
    ['inner-unused', 'without sockets: a route that does not use the plugin', 'the app without it', side('unused'), side('bare')],
    ['inner-controller', 'without sockets: a controller route', 'the same plain route', side('controller'), side('writer')]
  ]],
  [{ ...CLEAR, sliceMs: 370 }, [
    ['text-json', 'pages of 30 text-heavy records from 24 routes, as JSON', 'bare Fastify', inTurn('text: negotiated'), inTurn('text: bare')],
    ['text-xml', 'the same as XML', "bare Fastify's JSON", inTurn('text: negotiated', 'application/xml'), inTurn('text: bare')],
    ['text-native', 'the same as JSON, both sides in native mode', 'bare Fastify', inTurn('native text: negotiated'), inTurn('native text: bare')]
  ]],
  [CLEAR, [
    ['orders-json', '40 nested orders with unions, as JSON', 'bare Fastify', ...againstJson(side, 'orders')],
    ['orders-xml', 'the same as XML', "bare Fastify's JSON", ...againstJson(asXml, 'orders')]
  ]],
  [CLEAR, [
    ['zod-json', 'the orders under Zod, as JSON', "the provider's serializer", ...againstJson(side, 'Zod orders')],
    ['zod-xml', 'the same as XML', "the provider's JSON", ...againstJson(asXml, 'Zod orders')]
  ]],
  [CLEAR, [
    ['instances-json', 'the orders as instances with toJSON, as JSON', 'bare Fastify', ...againstJson(side, 'instances')],
    ['instances-xml', 'the same as XML', "bare Fastify's JSON", ...againstJson(asXml, 'instances')]
  ]],
  [CLEAR, [
    ['json', '120 flat records as JSON, negotiated', 'bare Fastify', ...againstJson(side, '120')],
    ['json-schema', 'the same, by the schema of respond()', "the route's own schema", side('schema for the response'), side('120: negotiated')],
    ['xml', '120 records as XML, negotiated', 'accepts-serializer', asXml('120: negotiated'), asXml('120: accepts-serializer')],
    ['xml-json', 'the same', "bare Fastify's JSON", asXml('120: negotiated'), side('120: bare')]
  ]],
  [CLEAR, [
    ['misfit-null', '300 records, one with null where the schema has an object', 'bare Fastify', ...againstJson(side, 'null')],
    ['misfit', "the same, with a value that only Fastify's serializer can write", 'bare Fastify', ...againstJson(side, 'misfit')],
    ['uncompiled', '300 records under a schema with if, which is not compiled', 'bare Fastify', ...againstJson(side, 'condition')]
  ]],
  [{ ...CLEAR, rounds: 10 }, [
    ['nest', '120 flat records as JSON from NestJS', "Nest's own", side('Nest, writer'), side('Nest')],
    ['nest-schema', 'the same, both sides with @RouteSchema', "Nest's own", side('Nest, schema, writer'), side('Nest, schema')]
  ]],
  [CLEAR, [
    ['xml-escaped', '100 records heavy with escapes, as XML', 'accepts-serializer', asXml('100 escaped: negotiated'), asXml('100 escaped: accepts-serializer')],
    ['xml-escaped-json', 'the same', "bare Fastify's JSON", asXml('100 escaped: negotiated'), side('100 escaped: bare')]
  ]],
  [{ ...CLEAR, load: oneByOne }, [
    ['json-large', '5,000 records as JSON, negotiated', 'bare Fastify', ...againstJson(side, '5,000')],
    ['xml-large', '5,000 records as XML, negotiated', "bare Fastify's JSON", ...againstJson(asXml, '5,000')]
  ]],
  [{ ...CLEAR, rounds: 8 }, [
    ['file-small', '4 KB file', 'reply.sendFile', small('file'), small('sendFile')],
    ...besideNginx('file-nginx', 'file', 'plain')
  ]],
  [{ ...CLOSE, processes: 3 }, [
    ['file-hashed', '4 KB file by its hashed name', 'its plain name', side('file, fingerprint', { path: `/small.${hashOf(SMALL_FILE)}.txt` }), small('file, fingerprint')],
    ['page-urls-trusted', 'a page with ten url() calls, revalidateMs: 1000', 'fixed URLs', page('assets, url(), trusting'), page('assets, fixed')],
    ['page-urls', 'the same, never stale', 'fixed URLs', page('assets, url()'), page('assets, fixed')]
  ]],
  // A slice outlasts revalidateMs. In a shorter one, every file's time would have run out while the others had their turn.
  [{ ...CLEAR, rounds: 4, sliceMs: 1970 }, [
    ['files', '500 distinct 4 KB files, never stale', 'reply.sendFile', small('file', 'site'), small('sendFile', 'site')],
    ...besideNginx('files-nginx', 'file', 'site'),
    ['files-trusted', '500 distinct 4 KB files, revalidateMs: 1000', 'reply.sendFile', small('file, trusting', 'site'), small('sendFile', 'site')],
    ...besideNginx('files-trusted-nginx', 'file, trusting', 'site')
  ]],
  [{ ...CLEAR, rounds: 8 }, [
    ['file-304', 'a 304 for a 4 KB file', 'reply.sendFile', small('file', 'unchanged'), small('sendFile', 'unchanged')],
    ...besideNginx('file-304-nginx', 'file', 'unchanged')
  ]],
  [{ ...CLEAR, rounds: 8 }, [
    ['file-range', '1 KB of a 4 KB file', 'reply.sendFile', small('file', 'range'), small('sendFile', 'range')],
    ...besideNginx('file-range-nginx', 'file', 'range')
  ]],
  [{ ...CLEAR, rounds: 5, sliceMs: 870 }, [['file-large', '1 MiB file', 'reply.sendFile', large('file'), large('sendFile')]]],
  [{ ...CLEAR, rounds: 4, sliceMs: 570 }, [
    ['script', 'a 50 KB script for a browser, with compress', '@fastify/static with @fastify/compress', script('file, compressing'), script('static and compress')],
    ['script-static', 'the same', '@fastify/static with preCompressed', script('file, compressing'), script('static, precompressed')],
    ...isInstalled('nginx')
      ? [
          ['script-nginx', 'the same', 'nginx with gzip on', script('file, compressing'), script('nginx, gzip')],
          ['script-nginx-static', 'the same', 'nginx with gzip_static', script('file, compressing'), script('nginx, gzip_static')]
        ]
      : []
  ]],
  [{ ...CLEAR, rounds: 2, sliceMs: 3970 }, [
    ['bundle', 'a 1 MB bundle for a browser, with compress', '@fastify/static with @fastify/compress', ...['file, compressing', 'static and compress'].map((app) => script(app, '/bundle.js'))]
  ]],
  [{ ...CLEAR, rounds: 10 }, [
    ['page', 'a layout and 30 rows, with two partials a row', '@fastify/view with Eta', page('template'), page('view, Eta')],
    ['page-handlebars', 'the same', '@fastify/view with Handlebars', page('template'), page('view, Handlebars')],
    ['page-pug', 'the same', '@fastify/view with Pug', page('template'), page('view, Pug')],
    ['page-kitajs', 'the same', '@kitajs/html', page('template'), page('kitajs')],
    ['page-table', 'one table of 30 rows', '@fastify/view with Eta', page('template', '/table'), page('view, Eta', '/table')]
  ]],
  [{ ...CLEAR, rounds: 8, load: oneByOne }, [
    ['stream', '200,000 streamed rows', 'Readable.from', streamed('ndjson'), streamed('readable')],
    ['stream-schema', 'the same, filtered by a schema', 'Readable.from', streamed('ndjson', '/schema'), streamed('readable')]
  ]]
]

export const names = GROUPS.flatMap(([, rows]) => rows.map(([name]) => name))

export async function * run (isWanted, root) {
  for (const [method, all] of GROUPS) {
    const rows = all.filter(([name]) => isWanted(name))
    if (rows.length === 0) continue
    const samples = new Map(rows.flatMap(([, , , ours, theirs]) => [[ours, []], [theirs, []]]))
    const sizes = new Map()
    for (let count = 0; count < method.processes; count++) {
      for (const [each, measured] of await race([...samples.keys()], rows, method, root, sizes)) samples.get(each).push(...measured)
    }
    for (const [name, work, peer, ours, theirs] of rows) {
      const [rates, cpus] = ['rate', 'cpu'].map((key) => [ours, theirs].map((each) => samples.get(each).map((sample) => sample[key])))
      yield { name, work, peer, ratios: ratiosOf(...rates), figures: cpus.map(median), unit: 'µs CPU' }
      if (name !== 'bundle') continue
      const bytes = [ours, theirs].map((each) => sizes.get(each))
      yield { name: 'bundle-size', work: 'its size on the wire', peer, ratios: [bytes[0] / bytes[1]], figures: bytes, unit: 'bytes' }
    }
  }
}

async function race (sides, rows, { rounds, sliceMs, load }, root, sizes) {
  const servers = new Map()
  try {
    for (const each of sides) {
      const { app, ...asked } = JSON.parse(each)
      const server = await startServer(app, root)
      servers.set(each, server)
      const traffic = await trafficOf(server.url, asked)
      Object.assign(server, { load: (ms) => load(traffic, ms, server), bodies: traffic.bodies })
      sizes.set(each, traffic.size)
    }
    for (const [, work, , ours, theirs] of rows) {
      for (const [index, body] of servers.get(ours).bodies.entries()) checkEquivalent(body, servers.get(theirs).bodies[index], work)
    }
    for (const server of servers.values()) await server.load(WARM_UP_MS)
    return await interleave(sides, rounds, async (each) => {
      const server = servers.get(each)
      const before = await server.usage()
      const { requests, rate } = await server.load(sliceMs)
      return { rate, cpu: ((await server.usage()).cpuMicros - before.cpuMicros) / requests }
    })
  } finally {
    for (const server of servers.values()) await server.stop()
  }
}
