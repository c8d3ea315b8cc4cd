// `boot.js <routes> [plugin]` prints how long a new process takes to import, and to boot that many routes.
import { Rows, schemaOf } from './data.js'

const [routes, withPlugin] = process.argv.slice(2)
const start = performance.now()
const { default: Fastify } = await import('fastify')
const plugin = withPlugin && await import('fastify-respond')
const imported = performance.now()

const app = Fastify()
if (plugin) await app.register(plugin.default)
for (let index = 0; index < Number(routes); index++) {
  app.get(`/things-${index}/:id`, { schema: schemaOf(structuredClone(Rows)), writer: plugin && [plugin.json(), plugin.xml(), plugin.csv()] }, () => [])
}
await app.ready()
console.log(JSON.stringify({ importMs: imported - start, bootMs: performance.now() - imported }))
