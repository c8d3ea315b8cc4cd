// `boot.js <routes> [plugin] [zod]` prints how long a new process takes to import, and to boot that many routes.
const [routes, withPlugin, withZod] = process.argv.slice(2)

const start = performance.now()
const { default: Fastify } = await import('fastify')
const hasFastify = performance.now()
const plugin = withPlugin && await import('fastify-respond')
const imported = performance.now()

// These come after the timed imports, because they load some of Node's modules that Fastify and the plugin need too.
const { Rows, schemaOf } = await import('./data.js')
const { zodOrders } = await import('./orders.js')
const zod = withZod && await import('fastify-type-provider-zod')
const schemas = await Promise.all(Array.from({ length: Number(routes) }, zod ? zodOrders : () => structuredClone(Rows)))

const booting = performance.now()
const app = Fastify()
if (zod) app.setSerializerCompiler(zod.serializerCompiler)
if (plugin) await app.register(plugin.default)
for (const [index, schema] of schemas.entries()) {
  app.get(`/things-${index}/:id`, { schema: schemaOf(schema), writer: plugin && [plugin.json(), plugin.xml(), plugin.csv()] }, () => [])
}
await app.ready()
console.log(JSON.stringify({ fastifyMs: hasFastify - start, pluginMs: imported - hasFastify, bootMs: performance.now() - booting }))
