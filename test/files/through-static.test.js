import fs, { utimesSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'
import fastifyStatic from '@fastify/static'
import respond, { file } from 'fastify-respond'
import t from 'tap'
import { bareApp, createApp, folder, onLinux, openFiles, request, slowOnSend, until } from '../support/app.js'

const FILES = { 'a.txt': '0123456789', 'a.txt.gz': gzipSync('zipped'), 'private/b.txt': 'SECRET', 'guide/index.html': 'guide', '.env': 'SECRET', empty: '' }

async function serve (t, staticOptions = {}, options = {}, handle = () => {}) {
  const root = folder(t, FILES)
  const app = await createApp(t)
  await app.register(fastifyStatic, { root, prefix: '/theirs/', ...staticOptions })
  app.addHook('onSend', slowOnSend)
  app.setNotFoundHandler((_request, reply) => reply.code(404).send("the app's 404"))
  app.get('/*', { writer: file(options) }, async (request, reply) => handle(reply) ?? request.params['*'])
  return { app, root, get: (path, headers, method) => request(app, path, { headers, method }) }
}

t.test("a file goes out as the plugin's own route sends it", async (t) => {
  const setHeaders = (reply, path) => reply.header('x-file', basename(path))
  const { app, get } = await serve(t, { maxAge: '1h', immutable: true, preCompressed: true, setHeaders })
  const essentials = ({ status, body, headers: { date, vary, ...headers } }) => ({ status, body, headers, vary: vary?.toLowerCase() })
  for (const [name, headers, method] of [['a.txt'], ['a.txt', {}, 'HEAD'], ['a.txt', { range: 'bytes=2-4' }], ['a.txt', { 'accept-encoding': 'gzip' }], ['guide/'], ['empty']]) {
    t.strictSame(essentials(await get(`/${name}`, headers, method)), essentials(await get(`/theirs/${name}`, headers, method)), name)
  }
  const zipped = await get('/a.txt', { 'accept-encoding': 'gzip' })
  t.hasStrict(zipped.headers, { 'cache-control': 'public, max-age=3600, immutable', 'x-file': 'a.txt.gz' })
  t.equal(String(gunzipSync(zipped.bytes)), 'zipped')
  t.strictSame(app.problems(), [])
})

t.test("the plugin's refusals, redirects and lists hold", async (t) => {
  const { get } = await serve(t, { allowedPath: (path) => !path.startsWith('/private/'), redirect: true, acceptRanges: false }, { download: true })
  for (const path of ['/private/b.txt', '/.env', '/gone']) {
    t.match(await get(path), { status: 404, body: "the app's 404", headers: { 'content-disposition': undefined } }, path)
  }
  t.hasStrict(await get('/guide?a=1'), { status: 301, headers: { location: '/guide/?a=1' } })
  t.match(await get('/a.txt', { range: 'bytes=0-1' }), { status: 200, headers: { 'accept-ranges': undefined } })
  t.equal((await (await serve(t, { dotfiles: 'deny' })).get('/.env')).json().code, 'FST_RESPOND_FILE_FORBIDDEN')
  t.equal((await (await serve(t, {}, { dotfiles: 'allow' })).get('/.env')).status, 200)
  t.strictSame((await (await serve(t, { index: false, list: true })).get('/private/')).json(), { dirs: [], files: ['b.txt'] })
})

t.test("conditions are judged as for any file, and the handler's headers and status stand", async (t) => {
  const { get } = await serve(t)
  const { etag } = (await get('/a.txt')).headers
  t.equal((await get('/a.txt', { 'if-none-match': etag, 'cache-control': 'no-cache' })).status, 304)
  t.equal((await get('/a.txt', { range: 'bytes=0-1', 'if-range': etag })).status, 200, 'a weak tag')
  t.hasStrict(await get('/a.txt', { range: 'bytes=10-' }), { status: 416, headers: { 'content-range': 'bytes */10' } })

  const own = { etag: '"v1"', 'cache-control': 'private, no-store', 'content-type': 'text/x-own' }
  const withHeaders = await serve(t, { maxAge: '1h' }, {}, (reply) => { reply.headers(own) })
  t.hasStrict((await withHeaders.get('/a.txt')).headers, own)
  t.equal((await withHeaders.get('/a.txt', { 'if-none-match': '"v1"' })).status, 304)

  const withStatus = await serve(t, {}, {}, (reply) => { reply.code(410) })
  t.match(await withStatus.get('/a.txt', { 'if-none-match': '*', range: 'bytes=0-1' }), { status: 410, body: '0123456789', headers: { etag: undefined } })
})

t.test('a time that a build has fixed earns no 304', async (t) => {
  const { root, get } = await serve(t)
  utimesSync(join(root, 'a.txt'), 1, 1)
  const { etag, 'last-modified': date } = (await get('/theirs/a.txt')).headers
  for (const headers of [{ 'if-none-match': etag }, { 'if-modified-since': date }]) {
    t.match(await get('/a.txt', headers), { status: 200, headers: { etag: undefined, 'last-modified': undefined } })
  }
})

t.test('a range is cut from the file that was judged', async (t) => {
  let changes = 1
  const setHeaders = (_reply, path) => changes-- > 0 && writeFileSync(path, 'x'.repeat(20 + Math.min(changes, 50)))
  const { get } = await serve(t, { setHeaders })
  t.hasStrict(await get('/a.txt', { range: 'bytes=-2' }), { status: 206, body: 'xx', headers: { 'content-range': 'bytes 18-19/20' } })
  changes = 50
  t.equal((await get('/a.txt', { range: 'bytes=-2' })).json().code, 'FST_RESPOND_FILE_UNREADABLE')
})

t.test('no answer leaves a file open, and no failure shows its path', onLinux, async (t) => {
  const { root, get } = await serve(t)
  for (const [headers, method] of [[{}, 'HEAD'], [{ 'if-none-match': '*' }], [{ 'if-match': '"x"' }], [{ range: 'bytes=1-2' }], [{ range: 'bytes=99-' }]]) {
    await get('/a.txt', headers, method)
  }
  await until(() => openFiles(root).length === 0)

  for (const syscall of ['open', 'stat']) {
    t.capture(fs, syscall, (path, ...rest) => rest.at(-1)(Object.assign(new Error(`EIO: ${path}`), { code: 'EIO', syscall, path })))
    const { json, body, headers } = await get('/a.txt')
    t.strictSame([json().code, body.includes(basename(root)), headers.etag], ['FST_RESPOND_FILE_UNREADABLE', false, undefined], syscall)
  }
})

t.test('a plugin without a root serves no absolute path', async (t) => {
  const { root, get } = await serve(t, { root: undefined, serve: false }, {}, () => join(root, 'a.txt'))
  t.equal((await get('/')).status, 404)
})

t.test('the plugin may be registered later, but without it the boot stops', async (t) => {
  const root = folder(t, FILES)
  const late = bareApp(t)
  await late.register(respond)
  await late.register(async (scope) => { scope.get('/a', { writer: file() }, () => 'a.txt') })
  await late.register(fastifyStatic, { root, serve: false })
  t.equal((await request(late, '/a')).body, '0123456789')

  const without = await createApp(t)
  without.get('/a', { writer: file() }, () => 'a.txt')
  await t.rejects(without.ready(), { message: /GET \/a: .*"root" must be a path, unless @fastify\/static is registered/ })

  const unprepared = await createApp(t)
  unprepared.get('/a', (_request, reply) => reply.respond('a.txt', { writer: file() }))
  t.equal((await request(unprepared, '/a')).json().code, 'FST_RESPOND_INVALID_OPTION')
})
