import { file, template } from 'fastify-respond'
import t from 'tap'
import { folder } from '../support/app.js'
import { bootNest, common, controllerOf, ours, platform } from '../support/nest.js'
import { wrap } from '../support/wrap.js'

const { Post } = common
const { RouteSchema } = platform
const { ResponseWriter } = ours
const root = folder(t, { 'a.txt': 'text', 'page.eta': '<%~ JSON.stringify(it) %>' })
const boot = (t, routes) => bootNest(t, { controllers: [controllerOf(routes)] }, { options: { views: { root } } })

t.test("a POST's page is a 200, which the schema of Nest's 201 still filters", async (t) => {
  const created = RouteSchema({ response: { 201: { type: 'object', properties: { id: { type: 'integer' } } } } })
  const user = () => () => ({ id: 1, hash: 'secret' })
  const own = { mediaTypes: ['text/html'], write: (value, { filter, schema }) => `${Object.keys(filter(value))} ${Object.keys(schema.properties)}` }
  const { post } = await boot(t, [
    [Post('page'), ResponseWriter(template('page', { filter: true })), created, user()],
    [Post('own'), ResponseWriter(own), created, user()]
  ])
  t.hasStrict([await post('/page'), await post('/own')], [{ status: 200, body: '{"id":1}' }, { status: 200, body: 'id id' }])
})

t.test("a POST's file is a 200, also under a wrapper", async (t) => {
  const inner = file({ root })
  const writers = [wrap(inner), { ...inner, write: (value, context) => inner.write(value, context) }]
  const { post } = await boot(t, writers.map((writer, index) => [Post(`${index}`), ResponseWriter(writer), () => 'a.txt']))
  for (const path of ['/0', '/1']) t.hasStrict(await post(path), { status: 200, body: 'text' })
})
