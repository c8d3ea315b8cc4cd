import { deepStrictEqual } from 'node:assert'
import { utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import fastifyStatic from '@fastify/static'
import fc from 'fast-check'
import { blob, file } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, until } from '../support/app.js'
import { settle } from '../support/files.js'

const MODIFIED = new Date('2024-05-01T12:00:00Z')
const contents = Object.fromEntries([0, 1, 100].map((size) => [`${size}.bin`, Buffer.from(Array.from({ length: size }, (_, at) => at))]))
const root = folder(t, contents)
for (const name of Object.keys(contents)) utimesSync(join(root, name), MODIFIED, MODIFIED)

const position = fc.oneof(fc.nat(110), fc.constantFrom(0, 99, 100, '', '9'.repeat(30)))
const spec = fc.tuple(position, position).map((ends) => ends.join('-'))
const date = fc.oneof(fc.constantFrom(-1, 0, 1).map((lead) => new Date(+MODIFIED + lead * 1000).toUTCString()), fc.constant('yesterday'))
const tag = fc.constantFrom('TAG', 'W/TAG', '"other"', '"other", TAG', '*')
const rarely = (arbitrary) => fc.oneof({ weight: 4, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary })
const requests = fc.record({
  name: fc.constantFrom('100.bin', '100.bin', ...Object.keys(contents)),
  method: fc.constantFrom('GET', 'GET', 'GET', 'GET', 'HEAD', 'POST'),
  headers: fc.record({
    range: fc.option(fc.oneof(spec, fc.array(spec, { maxLength: 3 })).map((specs) => `bytes=${specs}`), { nil: undefined }),
    'if-range': rarely(fc.oneof(tag, date)),
    'if-match': rarely(tag),
    'if-none-match': rarely(tag),
    'if-modified-since': rarely(date),
    'if-unmodified-since': rarely(date)
  })
})

t.test('memory, disk, @fastify/static and blob() give the same status, headers and bytes', async (t) => {
  const app = await createApp(t)
  await app.register(fastifyStatic, { root, serve: false })
  const tags = {}
  const source = (name, open) => ({ size: contents[name].length, name, etag: tags[name], lastModified: MODIFIED, open })
  const slice = (name, { start, end }) => contents[name].subarray(start, end + 1)
  // Where a source has no tag of the content, the handler sets it.
  const tagged = (valueOf) => (name, reply) => reply.header('etag', tags[name]) && valueOf(name)
  const options = { download: true, cacheControl: 'max-age=60' }
  const sources = {
    memory: [file({ root, ...options }), (name) => name],
    trusted: [file({ root, ...options, cache: { revalidateMs: 60_000 } }), (name) => name],
    read: [file({ root, ...options, cache: false }), (name) => name],
    streamed: [file({ root, ...options, cache: { maxFileBytes: 0 } }), tagged((name) => name)],
    static: [file(options), tagged((name) => name)],
    bytes: [blob(options), (name) => source(name, (range) => slice(name, range))],
    stream: [blob(options), (name) => source(name, (range) => Readable.from([slice(name, range)]))],
    File: [blob(options), tagged((name) => new File([contents[name]], name, { lastModified: +MODIFIED }))]
  }
  for (const [kind, [writer, valueOf]] of Object.entries(sources)) {
    app.route({ method: ['GET', 'POST'], url: `/${kind}/:name`, writer, handler: ({ params }, reply) => valueOf(params.name, reply) })
  }
  await settle()
  for (const name of Object.keys(contents)) tags[name] = (await app.inject(`/memory/${name}`)).headers.etag

  async function ask (kind, { name, method, headers }) {
    const given = Object.entries(headers).flatMap(([header, value]) => value === undefined ? [] : [[header, value.replace('TAG', tags[name])]])
    const response = await app.inject({ method, url: `/${kind}/${name}`, headers: Object.fromEntries(given) })
    const { date, ...sent } = response.headers
    return { status: response.statusCode, headers: sent, bytes: response.rawPayload }
  }

  const statuses = new Set()
  await fc.assert(fc.asyncProperty(requests, async (request) => {
    const [first, ...others] = await Promise.all(Object.keys(sources).map((kind) => ask(kind, request)))
    for (const other of others) deepStrictEqual(other, first)
    statuses.add(first.status)
    if (first.status >= 300 || request.method === 'HEAD') return
    const [, start = 0, end = Infinity] = /(\d+)-(\d+)/.exec(first.headers['content-range']) ?? []
    deepStrictEqual(first.bytes, slice(request.name, { start: Number(start), end: Number(end) }))
    deepStrictEqual(first.headers['content-length'], String(first.bytes.length))
  }), { seed: 9110, numRuns: 500 })
  t.strictSame([...statuses].sort(), [200, 206, 304, 412, 416])
})

t.test('a compressed copy, the same bytes on disk and blob() give the same answers in each coding', async (t) => {
  const text = 'Some text that is worth compressing. '.repeat(40)
  const site = folder(t, { 'a.txt': text })
  const app = await createApp(t)
  const forms = {}
  const formOf = ({ headers }) => forms[headers['x-coding']]
  const writers = {
    memory: file({ root: site, compress: true }),
    trusted: file({ root: site, compress: true, cache: { revalidateMs: 60_000 } }),
    disk: file({ root: site, preCompressed: true, cache: false })
  }
  for (const [kind, writer] of Object.entries(writers)) app.get(`/${kind}`, { writer }, () => 'a.txt')
  app.get('/blob', { writer: blob() }, (request, reply) => {
    const { rawPayload: bytes, headers: { etag } } = formOf(request)
    return reply.header('etag', etag) && new File([bytes], 'a.txt', { lastModified: +MODIFIED })
  })
  utimesSync(join(site, 'a.txt'), MODIFIED, MODIFIED)
  await settle()
  for (const [coding, suffix] of [['br', '.br'], ['gzip', '.gz'], ['identity']]) {
    const ask = (kind) => app.inject({ url: `/${kind}`, headers: { 'accept-encoding': coding } })
    for (const kind of ['trusted', 'memory']) await until(async () => ((forms[coding] = await ask(kind)).headers['content-encoding'] ?? 'identity') === coding)
    if (suffix === undefined) continue
    writeFileSync(join(site, `a.txt${suffix}`), forms[coding].rawPayload)
    utimesSync(join(site, `a.txt${suffix}`), MODIFIED, MODIFIED)
  }

  const statuses = new Set()
  await fc.assert(fc.asyncProperty(requests, fc.constantFrom(...Object.keys(forms)), async ({ headers }, coding) => {
    // Without its tag, a range of a compressed file is one of the plain bytes.
    const asked = { ...headers, ...coding !== 'identity' && { 'if-range': 'TAG' }, 'accept-encoding': coding, 'x-coding': coding }
    const given = Object.entries(asked).flatMap(([name, value]) => value === undefined ? [] : [[name, value.replace('TAG', forms[coding].headers.etag)]])
    const [first, ...others] = await Promise.all([...Object.keys(writers), 'blob'].map(async (kind) => {
      const { statusCode, rawPayload, headers: sent } = await app.inject({ url: `/${kind}`, headers: Object.fromEntries(given) })
      return [statusCode, rawPayload, sent.etag, sent['content-range'], sent['content-length'], sent['last-modified']]
    }))
    for (const other of others) deepStrictEqual(other, first)
    statuses.add(first[0])
  }), { seed: 9110, numRuns: 300 })
  t.strictSame([...statuses].sort(), [200, 206, 304, 412, 416])
})
