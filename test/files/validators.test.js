import fs, { utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'
import { file } from 'fastify-respond'
import t from 'tap'
import { createApp, deferred, folder, open, request } from '../support/app.js'
import { serveFiles, settle } from '../support/files.js'

const SIZES = { small: 100, large: 300_000 }
const files = { small: 'a'.repeat(SIZES.small), large: 'a'.repeat(SIZES.large) }

t.test("a small file's ETag is strong and follows its content, not its time or place", async (t) => {
  const { root, get } = await serveFiles(t, { a: 'same', b: 'same', c: 'else' })
  utimesSync(join(root, 'b'), 1e9, 1e9)
  const [a, b, c] = await Promise.all(['a', 'b', 'c'].map(async (name) => (await get(name)).headers.etag))
  t.match(a, /^"[\w-]+"$/)
  t.strictSame([a === b, a === c], [true, false])
  t.equal((await get('a', {}, 'HEAD')).headers.etag, a)
  t.hasStrict(await get('a', { range: 'bytes=1-', 'if-range': a }), { status: 206, body: 'ame' })
})

for (const time of ['1970-01-01T00:00:01Z', '1980-01-01T00:00:01Z', '1985-10-26T08:15:00Z'].map((text) => new Date(text))) {
  t.test(`a file that changes but keeps its size and a time of ${time.getUTCFullYear()} is sent anew`, async (t) => {
    const { root, get } = await serveFiles(t, {})
    for (const [name, size] of Object.entries(SIZES)) {
      async function build (letter) {
        writeFileSync(join(root, name), letter.repeat(size))
        utimesSync(join(root, name), time, time)
        await settle()
      }
      await build('a')
      const { headers: { etag, 'last-modified': date } } = await get(name)
      t.equal(date, undefined)
      t.equal((await get(name, { 'if-none-match': etag })).status, 304, 'until it changes')
      await build('b')
      const since = time.toUTCString()
      for (const headers of [{ 'if-none-match': etag }, { 'if-modified-since': since }, { range: 'bytes=1-', 'if-range': since }]) {
        const { status, body } = await get(name, headers)
        t.strictSame([status, body.length, body[0]], [200, size, 'b'], `${name}, ${Object.keys(headers)}`)
      }
    }
  })
}

t.test("the handler's ETag and Last-Modified are sent and compared", async (t) => {
  const date = 'Wed, 01 Jan 2020 00:00:00 GMT'
  const { get } = await serveFiles(t, files, { etag: false }, (reply) => { reply.header('etag', '"v1"').header('last-modified', date) })
  for (const name of Object.keys(files)) {
    t.hasStrict(await get(name), { status: 200, headers: { etag: '"v1"', 'last-modified': date } })
    t.hasStrict(await get(name, { 'if-none-match': '"v1"' }), { status: 304, headers: { etag: '"v1"' } })
    t.equal((await get(name, { 'if-modified-since': date })).status, 304)
    t.equal((await get(name, { 'if-match': '"v0"' })).status, 412)
    for (const validator of ['"v1"', date]) t.equal((await get(name, { range: 'bytes=0-0', 'if-range': validator })).status, 206)
  }
})

t.test('etag: false and lastModified: false switch each off, in conditions too', async (t) => {
  const root = folder(t, files)
  const served = (options) => serveFiles(t, {}, { root, ...options })
  const [both, noTag, noDate] = [await served({}), await served({ etag: false }), await served({ lastModified: false })]
  for (const name of Object.keys(files)) {
    const { etag, 'last-modified': date } = (await both.get(name)).headers
    t.match(await noTag.get(name, { 'if-none-match': etag }), { status: 200, headers: { etag: undefined, 'last-modified': date } })
    t.match(await noDate.get(name, { 'if-modified-since': date }), { status: 200, headers: { etag, 'last-modified': undefined } })
  }
})

t.test('If-Range needs a strong tag or the exact date, and no-cache does not spoil a 304', async (t) => {
  const { get } = await serveFiles(t, files)
  for (const name of Object.keys(files)) {
    const { etag, 'last-modified': date } = (await get(name)).headers
    const shifted = (ms) => new Date(Date.parse(date) + ms).toUTCString()
    for (const [validator, status] of [[etag.replace(/^"/, 'W/"'), 200], [shifted(1000), 200], [shifted(-1000), 200], [date, 206]]) {
      t.equal((await get(name, { range: 'bytes=0-0', 'if-range': validator })).status, status, `${name}, ${validator}`)
    }
    t.equal((await get(name, { 'if-none-match': etag, 'cache-control': 'no-cache' })).status, 304)
    t.hasStrict(await get(name, { range: 'bytes=0-0' }, 'HEAD'), { status: 200, headers: { 'content-length': String(SIZES[name]) } })
  }
})

t.test('a precompressed sibling that is older than its original is passed over', async (t) => {
  const { root, get } = await serveFiles(t, { 'a.js': 'new', 'a.js.gz': gzipSync('zipped') }, { preCompressed: true })
  utimesSync(join(root, 'a.js'), 1e9, 1e9 + 0.5)
  for (const [time, text] of [[1e9 + 1, 'zipped'], [1e9 + 0.5, 'zipped'], [1e9, 'zipped'], [1e9 + 0.25, 'new'], [1e9 - 1, 'new']]) {
    utimesSync(join(root, 'a.js.gz'), time, time)
    const { bytes, headers } = await get('a.js', { 'accept-encoding': 'gzip' })
    t.equal(String(headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes), text, `${time - 1e9} s`)
  }
})

t.test('with trailers a file has one framing, and a HEAD or a 304 announces none', async (t) => {
  const { app, get } = await serveFiles(t, files, {}, (reply) => { reply.trailer('server-timing', async () => 'total;dur=1') })
  for (const [name, size] of Object.entries(SIZES)) {
    const skip = name === 'large' && app.version === '6.0.0-alpha.4' && 'this Fastify drops the trailers of any stream'
    for (const [headers, length] of [[{}, size], [{ range: 'bytes=0-9' }, 10]]) {
      const response = await open(app, `/?path=${name}`, { headers })
      t.equal(Buffer.concat(await response.toArray()).length, length)
      t.match(response.headers, { 'transfer-encoding': 'chunked', 'content-length': undefined })
      t.equal(response.trailers['server-timing'], 'total;dur=1', 'the trailer arrives', { skip })
    }
    const { headers } = await get(name, {}, 'HEAD')
    t.match(headers, { 'content-length': String(size), 'transfer-encoding': undefined, trailer: undefined })
    t.equal((await get(name, { 'if-none-match': headers.etag })).status, 304)
  }
  t.strictSame(app.problems(), [])
})

for (const step of ['lstat', 'open']) {
  t.test(`a timeout during ${step} is a plain 503, though an onSend hook keeps it waiting`, async (t) => {
    const root = folder(t, { ...files, 'guide/index.html': 'guide' })
    const app = await createApp(t)
    let timeOut, timedOut, diskDone
    // The disk call sets off Fastify's timer. A real one can fire before that call, which is then never made.
    const handlerTimeout = 123_456
    const startTimer = setTimeout
    t.capture(globalThis, 'setTimeout', (callback, ms, ...rest) => {
      const timer = startTimer(callback, ms, ...rest)
      if (ms !== handlerTimeout) return timer
      timeOut = callback
      return timer.unref()
    })
    const original = fs[step]
    t.capture(fs, step, (path, ...rest) => {
      if (!String(path).startsWith(root)) return original(path, ...rest)
      const done = rest.pop()
      if (timeOut !== undefined) setImmediate(timeOut)
      timeOut = undefined
      timedOut.promise.then(() => original(path, ...rest, (...result) => done(...result) || diskDone.resolve()))
    })
    app.addHook('onSend', async () => {
      timedOut.resolve()
      await diskDone.promise.then(settle)
    })
    const writer = file({ root, cacheControl: 'max-age=31536000', download: true, redirect: step === 'lstat' })
    app.get('/:name', { writer, handlerTimeout }, ({ params }) => params.name)

    for (const name of ['small', 'large', 'guide']) {
      [timedOut, diskDone] = [deferred(), deferred()]
      const { status, headers, json } = await request(app, `/${name}`, { headers: { range: 'bytes=0-1' } })
      t.strictSame([status, json().code], [503, 'FST_ERR_HANDLER_TIMEOUT'], name)
      t.strictSame(Object.keys(headers).sort(), ['connection', 'content-length', 'content-type', 'date'])
    }
  })
}
