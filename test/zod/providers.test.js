import swagger from '@fastify/swagger'
import * as official from '@fastify/type-provider-zod'
import respond, { csv, json } from 'fastify-respond'
import { createSerializerCompiler, serializerCompiler } from 'fastify-respond/zod'
import * as community from 'fastify-type-provider-zod'
import * as zodOpenapi from 'fastify-zod-openapi'
import t from 'tap'
import * as provider6 from 'type-provider-zod-6'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { bareApp, createApp, streamOf } from '../support/app.js'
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

for (const [name, provider] of Object.entries({ 'provider 6': provider6, 'provider 7': community, 'fastify-zod-openapi': zodOpenapi })) {
  t.test(`with ${name} as the fallback, each response is that provider's, and a plain schema does not need it`, async (t) => {
    let calls = 0
    function fallback (route) {
      const serialize = provider.serializerCompiler(route)
      return (value) => { calls++; return serialize(value) }
    }
    const app = await createApp(t, { writer: [json(), csv()], formatParam: 'format' })
    const cases = {
      plain: [z.object({ id: z.int() }), { id: 1, secret: 'hidden' }, 0],
      misfit: [z.object({ id: z.int() }), { id: 'one' }, 1],
      default: [z.object({ id: z.int(), role: z.string().default('user') }), { id: 1 }, 1],
      transform: [z.object({ id: z.int().transform(String).pipe(z.string()) }), { id: 1 }, 1]
    }
    const compilers = { ours: createSerializerCompiler({ fallback }), theirs: provider.serializerCompiler }
    for (const [path, [schema, value]] of Object.entries(cases)) {
      for (const [side, serializerCompiler] of Object.entries(compilers)) {
        app.get(`/${side}/${path}`, { schema: { response: { 200: schema } }, serializerCompiler }, () => value)
      }
    }
    for (const [path, [, , expectedCalls]] of Object.entries(cases)) {
      for (const format of ['json', 'csv']) {
        calls = 0
        const [ours, theirs] = [await app.inject(`/ours/${path}?format=${format}`), await app.inject(`/theirs/${path}?format=${format}`)]
        t.strictSame([ours.statusCode, ours.body, calls], [theirs.statusCode, theirs.body.replace('theirs', 'ours'), expectedCalls], `${path} as ${format}`)
      }
    }
    if (provider !== community) t.equal((await app.inject('/ours/default')).body, '{"id":1,"role":"user"}')
  })
}

t.test('a schema that is not Zod 4 goes to the fallback, and a fallback that is no function is refused', async (t) => {
  const serialize = () => 'theirs'
  t.equal(createSerializerCompiler({ fallback: () => serialize })({ schema: { type: 'object' } }), serialize)
  t.throws(() => createSerializerCompiler({ fallback: community }), { code: 'FST_RESPOND_INVALID_OPTION', message: /fallback/ })
})

t.test('a Zod without safeEncode stops the boot and names the version needed, unless there is a fallback', async (t) => {
  const source = 'export class $ZodType {}'
  const hooks = `export function load (url, context, next) {
    return url.endsWith('/zod/v4/core/index.js') ? { format: 'module', source: ${JSON.stringify(source)}, shortCircuit: true } : next(url, context) }`
  const program = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)})
    const [{ default: Fastify }, core, ours] = [await import('fastify'), await import('zod/v4/core'), await import('fastify-respond/zod')]
    for (const serializerCompiler of [ours.serializerCompiler, ours.createSerializerCompiler({ fallback: () => () => 'theirs' })]) {
      const app = Fastify().get('/', { schema: { response: { 200: new core.$ZodType() } }, serializerCompiler }, () => ({}))
      console.log(await app.inject('/').then(({ body }) => body, ({ message }) => message))
    }`
  t.match(await runNode(['--input-type=module', '-e', program]), /needs Zod 4\.1 or later.*createSerializerCompiler.*\ntheirs\n$/)
})

t.test('a streamed table under zod/mini has a column for an optional member that its first row lacks', async (t) => {
  const app = await createApp(t, { writer: csv() })
  const schema = { response: { 200: mini.array(mini.object({ id: mini.int(), note: mini.optional(mini.string()) })) } }
  for (const [index, compiler] of [serializerCompiler, community.serializerCompiler].entries()) {
    app.get(`/${index}`, { schema, serializerCompiler: compiler }, () => streamOf([{ id: 1 }, { id: 2, note: 'kept', secret: 'hidden' }]))
  }
  for (const url of ['/0', '/1']) t.equal((await app.inject(url)).body, 'id,note\r\n1,\r\n2,kept\r\n')
})
