import { codec, auto, blob, csv, file, formRedirect, json, ndjson, redirect, sse, template, text, xlsx, xml } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, httpError, request, requestHttp2, slowOnSend } from './support/app.js'
import { wrap } from './support/wrap.js'
import { sheetsOf, valuesOf, XLSX } from './support/workbook.js'

const root = folder(t, { 'a.txt': 'marker', 'page.eta': '<p><%= it.word %></p>' })
const record = { word: 'marker' }

class Shout {
  mediaTypes = ['text/x-shout']
  #suffix = '!'
  async write ({ word }) { return word + this.#suffix }
}

// To add a writer, add a row: the writer, a value whose body holds "marker", the type it goes out as, and, if the body is
// not text, how to read it.
const writers = {
  auto: [auto(), record, 'application/json; charset=utf-8'],
  json: [json(), record, 'application/json; charset=utf-8'],
  text: [text(), 'marker', 'text/plain; charset=utf-8'],
  xml: [xml(), record, 'application/xml; charset=utf-8'],
  csv: [csv(), [record], 'text/csv; charset=utf-8'],
  xlsx: [xlsx(), [record], XLSX, async (bytes) => valuesOf((await sheetsOf(bytes))[0]).join()],
  ndjson: [ndjson(), [record], 'application/x-ndjson; charset=utf-8'],
  sse: [sse(), [record], 'text/event-stream'],
  codec: [codec({ mediaTypes: ['application/x-word'], encode: ({ word }) => new TextEncoder().encode(word) }), record, 'application/x-word'],
  file: [file({ root }), 'a.txt', 'text/plain; charset=utf-8'],
  blob: [blob(), new Blob(['marker'], { type: 'image/x-word' }), 'image/x-word'],
  template: [template('page'), record, 'text/html; charset=utf-8'],
  formRedirect: [formRedirect(), { url: '/next', fields: record }, 'text/html; charset=utf-8'],
  "a user's rows": [{ mediaTypes: ['text/plain'], async * write (value, { rows }) { for await (const { word } of rows(value)) yield word } }, [record], 'text/plain; charset=utf-8'],
  "a user's class": [new Shout(), record, 'text/x-shout; charset=utf-8']
}

const bothWays = (name, writer) => [[name, writer], [`${name}, wrapped,`, wrap(writer)]]

for (const [name, writer, value, type, read = String] of Object.entries(writers)
  .flatMap(([name, [writer, ...rest]]) => bothWays(name, writer).map((way) => [...way, ...rest]))) {
  t.test(`${name} keeps the writer contract`, async (t) => {
    async function build (serverOptions) {
      const app = await createApp(t, { views: { root } }, serverOptions)
      app.get('/value', { writer }, () => value)
      app.get('/unprepared', async (_request, reply) => { reply.respond(value, { writer }) })
      app.get('/null', { writer }, () => null)
      app.get('/status', { writer }, (_request, reply) => reply.code(202) && value)
      app.get('/failure', { writer }, async () => { throw httpError(409) })
      app.get('/hook', { writer, onSend: slowOnSend }, async () => value)
      app.get('/download', (_request, reply) => reply.respond(value, { writer, download: 'saved.bin' }))
      return app
    }
    const app = await build()

    const plain = await request(app, '/value', { headers: { accept: 'image/png' } })
    t.match(plain, { status: 200, headers: { vary: undefined } }, 'one writer ignores Accept')
    t.match(await read(plain.bytes), /marker/)
    t.equal(plain.headers['content-type'], type)
    t.equal((await request(app, '/unprepared')).body, plain.body, 'works without prepare')
    t.equal((await request(app, '/hook')).body, plain.body, 'an async onSend hook')

    for (const method of ['GET', 'HEAD']) {
      t.match(await request(app, '/null', { method }), { status: 204, body: /^$/, headers: { 'content-type': undefined, 'content-length': undefined } }, `null, ${method}`)
    }
    const head = await request(app, '/value', { method: 'HEAD' })
    t.strictSame([head.status, head.body, head.headers['content-type'], head.headers['content-length']], [200, '', type, plain.headers['content-length']], 'HEAD')

    const accepted = await request(app, '/status')
    t.match([accepted.status, await read(accepted.bytes)], [202, /marker/], 'a set status')
    t.match(await request(app, '/failure'), { status: 409, headers: { 'content-type': /^application\/json/ } }, 'a failure')
    t.equal((await request(app, '/download')).headers['content-disposition'], 'attachment; filename=saved.bin')

    const overHttp2 = await build({ http2: true })
    t.hasStrict(await requestHttp2(overHttp2, '/value'), { status: 200, body: plain.body }, 'HTTP/2')
    t.hasStrict(await requestHttp2(overHttp2, '/value', { ':method': 'HEAD' }), { status: 200, body: '' }, 'HEAD over HTTP/2')
    t.strictSame([...app.problems(), ...overHttp2.problems()], [], 'nothing to warn of')
  })
}

// Its answer is a status and a Location in place of a body, so it has the same cases with other results.
for (const [name, writer] of bothWays('redirect', redirect('/next'))) {
  t.test(`${name} keeps the writer contract`, async (t) => {
    for (const [ask, head, serverOptions] of [[request, { method: 'HEAD' }], [requestHttp2, { ':method': 'HEAD' }, { http2: true }]]) {
      const app = await createApp(t, {}, serverOptions)
      app.get('/value', { writer }, () => record)
      app.get('/unprepared', async (_request, reply) => { reply.respond(record, { writer }) })
      app.get('/null', { writer }, () => null)
      app.get('/status', { writer }, (_request, reply) => reply.code(202) && record)
      app.get('/hook', { writer, onSend: slowOnSend }, async () => record)
      app.get('/failure', { writer }, async () => { throw httpError(409) })
      for (const path of ['/value', '/unprepared', '/null', '/status', '/hook']) {
        for (const options of [{}, head]) t.hasStrict(await ask(app, path, options), { status: 303, body: '', headers: { location: '/next' } }, path)
      }
      t.match(await ask(app, '/failure'), { status: 409, headers: { location: undefined } }, 'a failure')
      t.strictSame(app.problems(), [], 'nothing to warn of')
    }
  })
}
