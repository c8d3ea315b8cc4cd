import { once } from 'node:events'
import fs, { renameSync, rmSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { file } from 'fastify-respond'
import t from 'tap'
import { abandon, createApp, folder, onLinux, open, openFiles, request, until } from '../support/app.js'
import { serveFiles, settle } from '../support/files.js'

/** Gives a function that tells whether a request had to open a file. */
function watchDisk (t, get) {
  const opens = t.capture(fs, 'open', fs.open)
  return async (...request) => {
    await get(...request)
    return opens().length > 0
  }
}

t.test('memory and disk give the same response, header for header', async (t) => {
  const files = { 'a.css': 'a{}', 'a.css.gz': 'zipped', 'é.bin': Buffer.alloc(256 * 1024, 1), empty: '' }
  const { get } = await serveFiles(t, files, { preCompressed: true, download: true })
  const readsDisk = watchDisk(t, get)
  await settle()
  for (const [name, headers] of [['a.css'], ['a.css', { 'accept-encoding': 'gzip' }], ['é.bin'], ['empty']]) {
    const responses = async () => [await get(name, headers, 'HEAD'), await get(name, headers)]
      .map(({ status, bytes, headers: { date, ...rest } }) => ({ status, bytes: bytes.toString('hex'), headers: Object.entries(rest) }))
    const fromDisk = await responses()
    t.ok(await readsDisk(name, headers), 'the watch saw the first read')
    t.notOk(await readsDisk(name, headers), `${name} is in memory`)
    t.strictSame(await responses(), fromDisk)
  }
})

t.test('a cached file answers conditions and ranges without being opened', async (t) => {
  const { get } = await serveFiles(t, { a: '0123456789' })
  await settle()
  const { etag } = (await get('a')).headers
  const opens = t.capture(fs, 'open', fs.open)
  const statuses = []
  for (const headers of [{ 'if-none-match': etag }, { range: 'bytes=2-3' }, { range: 'bytes=10-' }, { 'if-match': '"other"' }]) {
    statuses.push((await get('a', headers)).status)
  }
  t.strictSame([statuses, opens().length], [[304, 206, 416, 412], 0])
})

t.test('with revalidateMs a change shows once that time has passed, and a new file at once', async (t) => {
  const { root, get } = await serveFiles(t, { a: 'one', b: 'one' }, { cache: { revalidateMs: 60_000 } })
  await settle()
  const bodies = async () => [(await get('a')).body, (await get('b')).body, (await get('c')).body]
  t.strictSame(await bodies(), ['one', 'one', "the app's 404"])
  writeFileSync(join(root, 'a'), 'two')
  rmSync(join(root, 'b'))
  writeFileSync(join(root, 'c'), 'new')
  t.strictSame(await bodies(), ['one', 'one', 'new'])

  const now = performance.now.bind(performance)
  t.capture(performance, 'now', () => now() + 60_000)
  t.strictSame(await bodies(), ['two', "the app's 404", 'new'])
})

t.test('with revalidateMs a large file that has changed is still sent whole', async (t) => {
  const { root, get } = await serveFiles(t, { a: 'one' }, { cache: { revalidateMs: 60_000, maxFileBytes: 0 } })
  await get('a')
  writeFileSync(join(root, 'a'), 'longer')
  t.equal((await get('a')).body, 'longer')
})

t.test('two apps with one writer do not share what it trusts', async (t) => {
  const root = folder(t, { a: 'one' })
  const writer = file({ root, cache: { revalidateMs: 60_000 } })
  const [first, second] = [await createApp(t), await createApp(t)]
  for (const app of [first, second]) app.get('/', { writer }, () => 'a')
  await settle()
  await request(first, '/')
  writeFileSync(join(root, 'a'), 'two')
  t.strictSame([(await request(first, '/')).body, (await request(second, '/')).body], ['one', 'two'])
})

t.test('the next request shows a cached file rewritten, replaced or deleted', async (t) => {
  const { root, get } = await serveFiles(t, { a: 'one' })
  const path = join(root, 'a')
  async function cache () {
    await settle()
    await get('a')
  }

  await cache()
  const { atime, mtime } = statSync(path)
  writeFileSync(path, 'two')
  utimesSync(path, atime, mtime)
  t.equal((await get('a')).body, 'two', 'at the same size and time')

  await cache()
  writeFileSync(`${path}.new`, 'six')
  renameSync(`${path}.new`, path)
  t.equal((await get('a')).body, 'six')

  const seen = []
  for (let version = 100; version < 300; version++) {
    writeFileSync(path, String(version))
    seen.push(Number((await get('a')).body) - version)
  }
  t.strictSame(new Set(seen), new Set([0]), 'in quick succession')

  await cache()
  rmSync(path)
  t.equal((await get('a')).status, 404)
})

t.test('the cache keeps to its limits, least recently used out', async (t) => {
  const files = { a: 'a'.repeat(10_000), b: 'b'.repeat(10_000), c: 'c'.repeat(10_000), large: 'x'.repeat(10_001) }
  const { get } = await serveFiles(t, files, { cache: { maxFileBytes: 10_000, maxBytes: 25_000 } })
  const readsDisk = watchDisk(t, get)
  await settle()
  const reads = []
  for (const name of ['a', 'b', 'a', 'c', 'a', 'b', 'large', 'large']) reads.push(await readsDisk(name))
  t.strictSame(reads, [true, true, false, true, false, true, true, true])
})

t.test('requests that arrive together read a file once, and its precompressed sibling too', async (t) => {
  const { app } = await serveFiles(t, { 'a.css': 'a{}', 'a.css.gz': 'zipped' }, { preCompressed: true })
  await app.ready()
  const opens = t.capture(fs, 'open', fs.open)
  for (const [coding, body] of [['identity', 'a{}'], ['gzip', 'zipped']]) {
    const ask = async () => (await app.inject({ url: '/url/a.css', headers: { 'accept-encoding': coding } })).body
    t.strictSame(await Promise.all([ask(), ask(), ask()]), [body, body, body])
    t.equal(opens().length, 1, coding)
  }
})

t.test('cache: false always reads the disk', async (t) => {
  const { get } = await serveFiles(t, { a: 'a' }, { cache: false })
  const readsDisk = watchDisk(t, get)
  await settle()
  t.strictSame([await readsDisk('a'), await readsDisk('a')], [true, true])
})

t.test('a 1 GiB file is read no faster than the client takes it', async (t) => {
  const { app, root } = await serveFiles(t, { huge: '' })
  truncateSync(join(root, 'huge'), 2 ** 30)
  const reads = []
  const { read } = fs
  fs.read = (...args) => reads.push(args[3]) && read(...args)
  t.teardown(() => { fs.read = read })

  const response = await open(app, '/url/huge')
  await settle()
  let received = 0
  let furthestAhead = 0
  for await (const chunk of response) {
    furthestAhead = Math.max(furthestAhead, reads.length * 256 * 1024 - received)
    received += chunk.length
  }
  t.equal(received, 2 ** 30)
  t.equal(reads[0], 256 * 1024)
  t.ok(furthestAhead < 64 * 2 ** 20, `at most ${furthestAhead} bytes were in buffers, the kernel's included`)
})

t.test('1,000 downloads that the client cuts off leave no descriptor open', onLinux, async (t) => {
  const { app, root } = await serveFiles(t, { large: '' })
  truncateSync(join(root, 'large'), 2 ** 28)
  const held = await open(app, '/url/large')
  t.equal(openFiles(root).length, 1, 'a running download holds one')
  held.destroy()

  app.server.setMaxListeners(20)
  const moments = [(sent) => once(sent, 'finish'), () => once(app.server, 'request'), (sent) => once(sent, 'response')]
  for (let round = 0; round < 100; round++) {
    await Promise.all(Array.from({ length: 10 }, () => abandon(app, '/url/large', moments[round % moments.length])))
  }
  await settle()
  await until(() => openFiles(root).length === 0)
  t.strictSame(app.problems(), [])
})

t.test('a file that shrinks while it is sent breaks the download off', async (t) => {
  const { app, root } = await serveFiles(t, { large: '' })
  truncateSync(join(root, 'large'), 2 ** 28)
  const response = await open(app, '/url/large', { headers: { connection: 'keep-alive' } })
  truncateSync(join(root, 'large'), 10)
  await t.rejects(response.toArray(), { code: 'ECONNRESET' })
  t.match(app.problems(), { length: 1, 0: { err: { code: 'FST_RESPOND_LENGTH_MISMATCH' } } })
})
