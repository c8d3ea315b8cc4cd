import swagger from '@fastify/swagger'
import * as official from '@fastify/type-provider-zod'
import respond, { csv, json } from 'fastify-respond'
import { serializerCompiler } from 'fastify-respond/zod'
import * as community from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { bareApp } from '../support/app.js'
import { runNode } from '../support/processes.js'

for (const [name, provider] of [['@fastify/type-provider-zod', official], ['fastify-type-provider-zod', community]]) {
  t.test(`it takes the place of the serializer of ${name}, beside @fastify/swagger`, async (t) => {
    const app = bareApp(t).setValidatorCompiler(provider.validatorCompiler).setSerializerCompiler(serializerCompiler)
    await app.register(swagger, { openapi: {}, transform: provider.jsonSchemaTransform })
    await app.register(respond, { writer: [json(), csv({ header: 'titles' })], formatParam: 'format' })
    let failure
    app.addHook('onError', async (_request, _reply, error) => { failure = error })
    const schema = { params: z.object({ id: z.coerce.number() }), response: { 200: z.object({ id: z.int().meta({ title: 'No.' }) }) } }
    app.get('/:id', { schema }, async ({ params }) => ({ ...params, secret: 'hidden' }))

    t.equal((await app.inject('/1')).body, '{"id":1}')
    t.equal((await app.inject('/1?format=csv')).body, 'No.\r\n1\r\n')
    t.hasStrict(app.swagger().paths['/{id}'].get.responses[200].content, { 'application/json': { schema: { required: ['id'] } }, 'text/csv': {} })
    t.equal((await app.inject('/1.5')).statusCode, 500)
    t.ok(provider.isResponseSerializationError(failure) && failure instanceof provider.ResponseSerializationError)
    t.match(failure, { method: 'GET', url: '/:id', cause: { issues: [{ path: ['id'] }] } })
  })
}

t.test('a schema of zod/mini works, and one that is not Zod stops the boot', async (t) => {
  t.equal(serializerCompiler({ schema: mini.object({ id: mini.int() }) })({ id: 1, secret: 2 }), '{"id":1}')
  const app = bareApp(t).setSerializerCompiler(serializerCompiler).get('/', { schema: { response: { 200: { type: 'object' } } } }, () => ({}))
  await t.rejects(app.ready(), /Invalid schema passed/)
})

t.test('a Zod without z.compile gives the same bytes', async (t) => {
  const hooks = `export function load (url, context, next) {
    return url.endsWith('/zod/v4/core/compile.js') ? { format: 'module', source: '', shortCircuit: true } : next(url, context) }`
  const program = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)})
    const [core, { serializerCompiler }] = [await import('zod/v4/core'), await import('fastify-respond/zod')]
    const schema = new core.$ZodObject({ type: 'object', shape: { id: new core.$ZodNumber({ type: 'number' }) } })
    console.log(typeof core.compile, serializerCompiler({ schema })({ id: 1, secret: 2 }))`
  t.equal(await runNode(['--input-type=module', '-e', program]), 'undefined {"id":1}\n')
})
