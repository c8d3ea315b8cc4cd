import { posix } from 'node:path'
import fastifyStatic from '@fastify/static'
import { blob, file } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, httpError, request } from '../support/app.js'

const root = folder(t, { 'private/a.txt': 'SECRET', 'open/a.txt': 'open', 'index.html': 'home' })
const AROUND = [
  '/docs//private/a.txt', '/docs/private%2Fa.txt', '/docs/private%2fa.txt', '/docs/%2Fprivate/a.txt', '/docs///private/a.txt',
  '/docs//%70rivate/%61.%74xt', '/docs//private/a.txt?x=1', 'http://site.test/docs//private/a.txt',
  '/docs/open/../private/a.txt', '/docs/%2e/private/a.txt', '/docs/private\\a.txt'
]

const routes = {
  'the wildcard': [file({ root }), ({ params }) => params['*']],
  'a path that the handler has tidied': [file({ root }), ({ params }) => ({ path: posix.join('/', params['*']).toLowerCase() })],
  '@fastify/static': [file(), ({ params }) => params['*']],
  'a blob': [blob(), ({ params }) => Buffer.from(params['*'].includes('private') ? 'SECRET' : 'open')]
}

for (const [name, [writer, handler]] of Object.entries(routes)) {
  t.test(`a guarded route holds beside a wildcard that serves ${name}`, async (t) => {
    const app = await createApp(t)
    await app.register(fastifyStatic, { root, serve: false })
    app.get('/docs/private/*', () => { throw httpError(401) })
    app.get('/docs/*', { writer }, handler)
    t.equal((await request(app, '/docs/private/a.txt')).status, 401)
    for (const path of AROUND) t.match((await request(app, path)).json(), { statusCode: 403, code: 'FST_RESPOND_FILE_FORBIDDEN' }, path)
    for (const path of ['/docs/open/a.txt?next=//a%2Fb', 'http://site.test/docs/open/a.txt']) t.equal((await request(app, path)).body, 'open', path)
  })
}

t.test("a slash in a named parameter, a leading slash and a path of the handler's own are served", async (t) => {
  const app = await createApp(t)
  const writer = file({ root })
  app.get('/named/:path', { writer }, ({ params }) => params.path)
  app.get('/team/:team/*', { writer }, ({ params }) => params['*'])
  app.get('/built/*', { writer }, ({ params }) => `/open/${params['*']}`)
  app.get('/app/*', { writer }, () => 'index.html')
  for (const path of ['/named/open%2Fa.txt', '/team/a%2Fb/open/a.txt', '/built/a.txt']) t.equal((await request(app, path)).body, 'open', path)
  t.equal((await request(app, '/app/search/AC%2FDC')).body, 'home')
  t.equal((await request(app, '/team/a%2Fb/open%2Fa.txt')).status, 403)
})
