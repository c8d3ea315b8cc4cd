import fs from 'node:fs'
import fastifyStatic from '@fastify/static'
import { file } from 'fastify-respond'
import t from 'tap'
import { BROWSER, createApp, folder, request } from '../support/app.js'
import { serveFiles } from '../support/files.js'

t.test('files are served where lstat gives no device, as on some Windows versions', async (t) => {
  const { lstat } = fs
  t.capture(fs, 'lstat', (path, done) => lstat(path, (error, stats) => done(error, stats && Object.assign(stats, { dev: 0 }))))
  const { get } = await serveFiles(t, { 'small.txt': 'small', 'large.txt': 'x'.repeat(300_000) })
  t.strictSame([(await get('small.txt')).body, (await get('large.txt')).body.length], ['small', 300_000])
})

t.test('a browser that opens a refused URL gets the fallback page, and never the file that the URL spells', async (t) => {
  const root = folder(t, { 'index.html': 'app', 'private/a.txt': 'SECRET' })
  for (const options of [{ root }, {}]) {
    const app = await createApp(t)
    await app.register(fastifyStatic, { root, serve: false })
    app.get('/*', { writer: file({ ...options, fallback: 'index.html' }) }, ({ params }) => params['*'])
    for (const path of ['/branches/feature%2Flogin', '/private%2Fa.txt', '/private//a.txt', '/x/../private/a.txt', '/a%5Cb', '/a%00']) {
      t.match(await request(app, path, { headers: BROWSER }), { status: 200, body: /^app$/, headers: { vary: /Sec-Fetch-Mode/ } }, path)
      t.match(await request(app, path), { status: 403, headers: { vary: /Sec-Fetch-Mode/ } }, path)
    }
  }
})

t.test('a dot segment in a parameter before the wildcard is refused', async (t) => {
  const app = await createApp(t)
  app.get('/app/:version/*', { writer: file({ root: folder(t, { 'a.txt': 'a' }) }) }, ({ params }) => params['*'])
  const statuses = { '/app/../a.txt': 403, '/app/%2e%2E/a.txt': 403, '/app/./a.txt': 403, '/app/1.2/a.txt': 200, '/app/.../a.txt': 200 }
  for (const [path, status] of Object.entries(statuses)) t.equal((await request(app, path)).status, status, path)
})

t.test('an absolute path inside the root is a 404, and the log says once that paths are relative', async (t) => {
  const { app, root, get } = await serveFiles(t, { 'a.txt': 'a' })
  await get('/gone.txt')
  t.strictSame(app.problems(), [])
  for (let round = 0; round < 2; round++) t.hasStrict(await get(`${root}/a.txt`), { status: 404, body: "the app's 404" })
  t.match(app.problems(), { length: 1, 0: { msg: /relative to the root/ } })
})
