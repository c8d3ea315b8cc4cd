import { execFile, spawnSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createReadStream, openAsBlob, readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { PassThrough, Readable } from 'node:stream'
import { promisify } from 'node:util'
import { blob, file } from 'fastify-respond'
import t from 'tap'
import { abandon, createApp, deferred, folder, httpError, open, request, slowOnSend, streamOf, until, urlOf } from '../support/app.js'
import { inBrowser, launch } from '../support/browser.js'

const BYTES = Buffer.from('0123456789')
const part = ({ start, end }) => BYTES.subarray(start, end + 1)
const withCurl = { skip: spawnSync('curl', ['--version']).error !== undefined && 'curl is not installed' }

async function serve (t, value, options, routeOptions) {
  const app = await createApp(t)
  app.get('/', { writer: blob(options), ...routeOptions }, async () => typeof value === 'function' ? value() : value)
  return { app, get: (headers, method) => request(app, '/', { headers, method }) }
}

t.test('every kind of value has HEAD and ranges', async (t) => {
  const source = (open) => ({ size: 10, type: 'video/mp4', open })
  const values = {
    Blob: new Blob(['01234', '56789'], { type: 'video/mp4' }),
    File: new File([BYTES], 'a.mp4'),
    'a Blob on disk': await openAsBlob(join(folder(t, { a: BYTES }), 'a'), { type: 'video/mp4' }),
    Buffer: BYTES,
    'a view': new DataView(new TextEncoder().encode('--0123456789--').buffer, 2, 10),
    ArrayBuffer: new TextEncoder().encode('0123456789').buffer,
    'open gives bytes': source(part),
    'open promises bytes': source(async (range) => new Uint8Array(part(range))),
    'open gives a Node stream': source((range) => Readable.from([part(range)])),
    'open gives a web stream': source(async (range) => new Response(part(range)).body),
    'open gives a Blob': source((range) => new Blob([part(range)])),
    'open is a generator': source(async function * (range) { yield * [...part(range), ''].map((byte) => Buffer.from(byte ? [byte] : [])) }),
    'a row, with nulls': { size: 10n, type: null, name: 'a.mp4', etag: null, lastModified: null, data: BYTES, open ({ start, end }) { return this.data.subarray(start, end + 1) } }
  }
  for (const [name, value] of Object.entries(values)) {
    const { app, get } = await serve(t, value)
    const type = 'size' in value ? 'video/mp4' : 'application/octet-stream'
    const headers = { 'content-type': type, 'content-length': '10', 'accept-ranges': 'bytes', 'cache-control': 'no-cache' }
    t.hasStrict(await get(), { status: 200, body: '0123456789', headers }, name)
    t.hasStrict(await get({}, 'HEAD'), { status: 200, body: '', headers })
    t.hasStrict(await get({ range: 'bytes=3-6' }), { status: 206, body: '3456', headers: { 'content-type': type, 'content-range': 'bytes 3-6/10' } })
    t.hasStrict(await get({ range: 'bytes=10-' }), { status: 416, headers: { 'content-range': 'bytes */10' } })
    t.strictSame(app.problems(), [])
  }
})

t.test('open gets only the range that is asked for, and does not run when no bytes are sent', async (t) => {
  const opened = []
  const lastModified = new Date('2024-05-01T12:00:00.500Z')
  const value = { size: 10, etag: 'v1', lastModified, open: (range) => opened.push([range.start, range.end]) && part(range) }
  const { get } = await serve(t, value)
  t.hasStrict((await get({}, 'HEAD')).headers, { etag: '"v1"', 'last-modified': 'Wed, 01 May 2024 12:00:00 GMT' })
  const statuses = []
  for (const headers of [{ 'if-none-match': '"v1"' }, { 'if-modified-since': lastModified.toUTCString() }, { 'if-match': '"v0"' }, { range: 'bytes=10-' }]) {
    statuses.push((await get(headers)).status)
  }
  t.hasStrict(await (await serve(t, { ...value, size: 0 })).get(), { status: 200, headers: { 'content-length': '0' } })
  t.strictSame([statuses, opened], [[304, 304, 412, 416], []])

  for (const range of ['bytes=2-3', 'bytes=8-99', 'bytes=-3', 'rows=1-2']) await get({ range, 'if-range': '"v1"' })
  t.strictSame(opened, [[2, 3], [8, 9], [7, 9], [0, 9]])
})

t.test("small bytes get an ETag from their content, and a File's name and time are used", async (t) => {
  const { get } = await serve(t, BYTES)
  const { etag } = (await get()).headers
  t.equal((await get({ 'if-none-match': etag })).status, 304)
  t.equal((await (await serve(t, Buffer.from('9876543210'))).get({ 'if-none-match': etag })).status, 200)

  const upload = new File([BYTES], 'Q1/Q2.pdf', { lastModified: 1e12 })
  t.hasStrict((await (await serve(t, upload, { download: true, cacheControl: (name) => `x="${name}"` })).get()).headers, {
    'content-disposition': 'attachment; filename=Q1_Q2.pdf', 'last-modified': 'Sun, 09 Sep 2001 01:46:40 GMT', 'cache-control': 'x="Q1/Q2.pdf"'
  })
  t.equal((await (await serve(t, upload, { inline: 'a.pdf' })).get()).headers['content-disposition'], 'inline; filename=a.pdf')
  t.equal((await (await serve(t, BYTES, { download: true })).get()).headers['content-disposition'], 'attachment')
})

t.test('a failed open is a plain error response, without a disk path', async (t) => {
  const root = folder(t)
  const failures = [
    [() => { throw httpError(404) }, 404],
    [async () => { throw new Error('the store is down') }, 500],
    [() => new PassThrough().destroy(httpError(502)), 502],
    [() => readFileSync(join(root, 'gone')), 500, 'FST_RESPOND_FILE_UNREADABLE'],
    [() => createReadStream(join(root, 'gone')), 500, 'FST_RESPOND_FILE_UNREADABLE'],
    [() => BYTES, 500, 'FST_RESPOND_LENGTH_MISMATCH'],
    [() => streamOf([]), 500, 'FST_RESPOND_LENGTH_MISMATCH'],
    [() => streamOf([BYTES.subarray(0, 2), BYTES.subarray(2)]), 500, 'FST_RESPOND_LENGTH_MISMATCH'],
    [() => streamOf([{}]), 500, 'FST_RESPOND_INVALID_BODY'],
    [() => {}, 500, 'FST_RESPOND_INVALID_VALUE'],
    [() => new Response('23'), 500, 'FST_RESPOND_INVALID_VALUE']
  ]
  for (const [open, status, code] of failures) {
    const { get } = await serve(t, { size: 10, type: 'video/mp4', etag: 'v1', open }, { download: true, cacheControl: 'max-age=60' })
    const response = await get({ range: 'bytes=2-3' })
    t.strictSame([response.status, response.json().code, response.body.includes(basename(root))], [status, code, false], String(open))
    t.strictSame(Object.keys(response.headers).filter((name) => /etag|range|cache|disposition/.test(name)), [])
  }
})

t.test('a source that is shorter than its size aborts the connection, with trailers too', async (t) => {
  for (const onRequest of [[], async (_request, reply) => { reply.trailer('x-done', async () => '1') }]) {
    const { app, get } = await serve(t, { size: 11, open: () => streamOf([BYTES]) }, {}, { onRequest })
    await t.rejects(get({ connection: 'keep-alive' }), { code: 'ECONNRESET' })
    t.match(app.problems(), { length: 1, 0: { err: { code: 'FST_RESPOND_LENGTH_MISMATCH' } } })
  }
})

t.test('a client that leaves aborts the signal and closes the stream, even one that opens later', async (t) => {
  let stream, signal
  const { app } = await serve(t, { size: 99, open: (range) => ({ signal } = range) && (stream = new PassThrough()).write('a') && stream })
  const response = await open(app, '/')
  response.destroy()
  await until(() => stream.destroyed && signal.aborted)

  const [opening, late] = [deferred(), new PassThrough()]
  const slow = await serve(t, { size: 99, open: ({ signal }) => opening.resolve() ?? once(signal, 'abort').then(() => late) })
  await abandon(slow.app, '/', () => opening.promise)
  await until(() => late.destroyed)
  t.strictSame([...app.problems(), ...slow.app.problems()], [])
})

t.test('a timeout during open is a plain 503, and the stream is closed', async (t) => {
  const late = new PassThrough()
  const value = { size: 10, etag: 'v1', open: ({ signal }) => once(signal, 'abort').then(() => late) }
  const { get } = await serve(t, value, { cacheControl: 'max-age=60' }, { handlerTimeout: 20, onSend: slowOnSend })
  t.match(await get({ range: 'bytes=0-1' }), { status: 503, headers: { etag: undefined, 'cache-control': undefined, 'content-range': undefined } })
  t.ok(late.destroyed)
})

t.test('a value that cannot be served is a coded 500 that says why', async (t) => {
  const wrong = [
    ['a.txt', /needs a Blob, bytes, or an object with size and open, but the handler returned a string/],
    [Readable.from([]), /a stream, which has no size/],
    [{ size: 1 }, /an object with size and open/],
    ...[undefined, null, '', '10 kB', -1, 1.5].map((size) => [{ size, open: part }, /"size" to be a whole number of bytes/]),
    [{ size: 1, open: part, etag: 7 }, /"etag" to be a string/],
    [{ size: 1, open: part, lastModified: 'soon' }, /"lastModified" to be a valid date/]
  ]
  for (const [value, message] of wrong) t.match((await (await serve(t, value)).get()).json(), { code: 'FST_RESPOND_INVALID_VALUE', message })
  t.throws(() => blob({ root: '.' }), { code: 'FST_RESPOND_INVALID_OPTION' })
})

t.test('a size may be digits as text, as a BIGINT column gives it', async (t) => {
  const { app } = await serve(t, { size: '3', open: ({ start, end }) => Buffer.from('abc').subarray(start, end + 1) })
  const { headers, body } = await app.inject({ url: '/', headers: { range: 'bytes=1-' } })
  t.strictSame([headers['content-range'], body], ['bytes 1-2/3', 'bc'])
})

t.test('a stored type that is no media type goes out as an octet stream', async (t) => {
  const kept = ['video/mp4; codecs="avc1.42E01E, mp4a.40.2"', 'image/svg+xml', 'text/plain;charset=UTF-8']
  for (const type of [...kept, 'video', 'текст/plain', 'a/b\r\nx: y', 'image/png, text/html']) {
    for (const open of [() => Buffer.from('a'), () => Readable.from(['a'])]) {
      const { headers, body } = await (await serve(t, { size: 1, name: 'a.html', type, open })).get()
      t.strictSame([headers['content-type'], body], [kept.includes(type) ? type : 'application/octet-stream', 'a'])
    }
  }
})

t.test('curl -C - resumes a download of a blob and of a file', withCurl, async (t) => {
  const whole = randomBytes(1_000_000)
  const root = folder(t, { whole })
  const starts = []
  const { app } = await serve(t, { size: whole.length, open: ({ start, end }) => starts.push(start) && whole.subarray(start, end + 1) })
  app.get('/file', { writer: file({ root }) }, () => 'whole')
  for (const path of ['/', '/file']) {
    const saved = join(root, 'saved')
    writeFileSync(saved, whole.subarray(0, 400_001))
    const flags = ['-sS', '--noproxy', '*', '-C', '-', '-o', saved, '-w', '%{http_code} %{size_download}']
    const { stdout } = await promisify(execFile)('curl', [...flags, await urlOf(app) + path])
    t.strictSame([stdout, readFileSync(saved).equals(whole)], ['206 599999', true], path)
  }
  t.strictSame(starts, [400_001])
})

/** An hour of silence as a WAV file of 16-bit samples, made as it is read. */
function recording (onOpen) {
  const [rate, size] = [44_100, 44 + 3600 * 44_100 * 2]
  const header = Buffer.from('RIFF....WAVEfmt ....................data....')
  for (const [at, value] of [[4, size - 8], [16, 16], [20, 0x10001], [24, rate], [28, rate * 2], [32, 0x100002], [40, size - 44]]) header.writeUInt32LE(value, at)
  return {
    size,
    type: 'audio/wav',
    etag: 'take-1',
    async * open ({ start, end }) {
      onOpen(start / size)
      for (let at = start; at <= end; at += 65_536) {
        const chunk = Buffer.alloc(Math.min(65_536, end + 1 - at))
        if (at < header.length) header.copy(chunk, 0, at)
        yield chunk
      }
    }
  }
}

t.test('Chromium seeks in a recording, and fetches it from there', inBrowser, async (t) => {
  const starts = []
  const { app } = await serve(t, recording((start) => starts.push(start)))
  app.get('/player', (_request, reply) => reply.type('text/html').send('<audio src="/" preload="metadata"></audio>'))
  const page = await (await launch(t)).newPage()
  await page.goto(`${await urlOf(app)}/player`)
  const position = await page.locator('audio').evaluate(async (audio) => {
    const event = (name) => new Promise((resolve) => audio.addEventListener(name, resolve))
    if (audio.readyState === 0) await event('loadedmetadata')
    audio.currentTime = 2700
    await event('seeked')
    return [audio.currentTime, audio.duration]
  })
  t.strictSame(position, [2700, 3600])
  t.ok(starts.some((start) => Math.abs(start - 0.75) < 0.01), `opened at ${starts}`)
  t.strictSame(app.problems(), [])
})
