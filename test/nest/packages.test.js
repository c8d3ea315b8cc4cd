// Packages that must recognise the adapter as Fastify's.
import { csv } from 'fastify-respond'
import t from 'tap'
import { folder } from '../support/app.js'
import { bootNest, common, controllerOf, ours } from '../support/nest.js'

const { ServeStaticModule } = await import('@nestjs/serve-static')
const { ClsModule, ClsServiceManager } = await import('nestjs-cls')
const { Get } = common
const { RespondAdapter, ResponseWriter } = ours

t.test('@nestjs/serve-static serves its files beside a route with a writer', async (t) => {
  const { get } = await bootNest(t, {
    imports: [ServeStaticModule.forRoot({ rootPath: folder(t, { 'index.html': 'home', 'a.txt': 'text' }) })],
    controllers: [controllerOf([[Get('rows'), ResponseWriter(csv()), () => [{ id: 1 }]]])]
  })
  const bodies = await Promise.all(['/', '/a.txt', '/rows'].map(async (path) => (await get(path)).body))
  t.strictSame(bodies, ['home', 'text', 'id\r\n1\r\n'])
})

for (const kind of ['middleware', 'guard', 'interceptor']) {
  t.test(`nestjs-cls, mounted as ${kind}, has its context on a nested path and in a generator`, async (t) => {
    const cls = ClsServiceManager.getClsService()
    const { get } = await bootNest(t, {
      imports: [ClsModule.forRoot({ [kind]: { mount: true, setup: (store) => store.set('tenant', 'acme') } })],
      controllers: [controllerOf([
        [Get('a/b'), () => ({ tenant: cls.get('tenant') })],
        [Get('a/c'), ResponseWriter(csv()), async function * () { yield { tenant: cls.get('tenant') } }]
      ])]
    })
    t.strictSame([(await get('/a/b')).body, (await get('/a/c')).body], ['{"tenant":"acme"}', 'tenant\r\nacme\r\n'])
  })
}

t.test('the adapter is still an instance of its own class', async (t) => {
  t.ok(new RespondAdapter() instanceof RespondAdapter)
})
