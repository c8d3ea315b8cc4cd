import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import respond from 'fastify-respond'
import { bareApp } from './app.js'

/** An app with @fastify/swagger, registered `before` or `after` the plugin. */
export async function documentedApp (t, { order = 'before', swaggerOptions = { openapi: {} }, ...pluginOptions } = {}) {
  const app = bareApp(t)
  const plugins = [[swagger, swaggerOptions], [respond, pluginOptions]]
  for (const [plugin, options] of order === 'before' ? plugins : plugins.reverse()) await app.register(plugin, options)
  return app
}

/** The document as a client gets it, once an independent validator has accepted it. */
export async function validDocument (t, app) {
  await app.ready()
  const text = JSON.stringify(app.swagger())
  t.strictSame(await new Validator().validate(JSON.parse(text)), { valid: true }, 'the document is valid')
  return JSON.parse(text)
}

/** The schema under each media type of a response. */
export function bodiesOf (document, path, status = 200, method = 'get') {
  const { content = {} } = document.paths[path][method].responses[status]
  return Object.fromEntries(Object.entries(content).map(([type, { schema }]) => [type, schema]))
}
