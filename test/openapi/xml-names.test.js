import { Type } from '@sinclair/typebox'
import { json, xml } from 'fastify-respond'
import { jsonSchemaTransform, jsonSchemaTransformObject, serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { bodiesOf, documentedApp, validDocument } from '../support/openapi.js'

/** The XML that a client would expect of a value, by the rules of the OpenAPI XML Object and the document alone. */
function expectedXml (document, schema, value, inferred) {
  const component = schema.$ref?.split('/').at(-1)
  if (component !== undefined) {
    const name = document.openapi >= '3.2' || inferred === undefined ? component : inferred
    return expectedXml(document, document.components.schemas[component], value, name)
  }
  const { allOf, anyOf, ...own } = schema
  if (allOf ?? anyOf) {
    const branch = (allOf ?? anyOf).find(({ required = [] }) => required.every((key) => key in value))
    const target = document.components.schemas[branch.$ref?.split('/').at(-1)] ?? branch
    return expectedXml(document, { ...target, xml: { ...target.xml, ...own.xml } }, value, inferred)
  }
  const { name = inferred, wrapped, nodeType } = schema.xml ?? {}
  if (Array.isArray(value)) {
    const isWrapped = wrapped || nodeType === 'element'
    const items = value.map((item) => expectedXml(document, schema.items, item, isWrapped && inferred ? name : inferred)).join('')
    return isWrapped ? `<${name}>${items}</${name}>` : items
  }
  const content = typeof value === 'object'
    ? Object.entries(value).map(([key, member]) => expectedXml(document, schema.properties[key], member, key)).join('')
    : value
  return `<${name}>${content}</${name}>`
}

const Id = Type.Object({ id: Type.Integer() })
const Named = Type.Object({ id: Type.Integer() }, { xml: { name: 'thing' } })
const SHARED = [
  { ...Id, $id: 'Id' },
  { $id: 'Ids', type: 'array', items: { $ref: 'Id#' } },
  { $id: 'Tree', type: 'array', items: { type: 'object', properties: { kids: { $ref: 'Tree#' } } } }
]
const one = { id: 1 }
const CASES = {
  'an object': [Id, one],
  'an object with a name': [Named, one],
  'a list': [Type.Array(Id), [one, one]],
  'a list with names': [Type.Array(Named, { xml: { name: 'things' } }), [one]],
  'a list that may be null': [Type.Union([Type.Array(Id), Type.Null()]), [one]],
  'a string': [Type.String(), 'text'],
  'a shared object': [{ $ref: 'Id#' }, one],
  'a shared list': [{ $ref: 'Ids#' }, [one]],
  'a shared list that holds itself': [{ $ref: 'Tree#' }, [{ kids: [] }]],
  'shared members': [{ type: 'object', properties: { a: { $ref: 'Id#' }, b: { $ref: 'Ids#' } } }, { a: one, b: [one] }],
  'a name beside a reference': [{ type: 'object', properties: { a: { $ref: 'Id#', xml: { name: 'owner' } } } }, { a: one }],
  'a list in a list': [Type.Object({ grid: Type.Array(Type.Array(Type.Integer())) }), { grid: [[1, 2], [3]] }],
  'a key that is no name': [Type.Object({ 'a b': Type.Integer() }), { 'a b': 1 }],
  'a list of a union': [Type.Array(Type.Union([Named, Type.Object({ n: Type.Integer() }, { xml: { name: 'other' } })])), [{ n: 1 }, one]]
}

for (const openapi of ['3.0.3', '3.1.0', '3.2.0']) {
  for (const [order, options] of ['before', 'after'].flatMap((order) => [[order, {}], [order, { root: 'shelf', item: 'book' }]])) {
    t.test(`a ${openapi} document, set up ${order} the plugin, predicts xml(${JSON.stringify(options)})`, async (t) => {
      const writer = [xml({ ...options, declaration: false }), json()]
      const app = await documentedApp(t, { order, swaggerOptions: { openapi: { openapi } }, writer })
      for (const schema of SHARED) app.addSchema(schema)
      const cases = Object.entries(CASES)
      cases.forEach(([, [schema, value]], index) => app.get(`/${index}`, { schema: { response: { 200: schema } } }, () => value))
      const document = await validDocument(t, app)

      for (const [index, [name, [, value]]] of cases.entries()) {
        const schema = bodiesOf(document, `/${index}`)['application/xml']
        t.equal(expectedXml(document, schema, value), (await app.inject(`/${index}`)).body, name)
      }
      t.strictSame(bodiesOf(document, '/0')['application/json'], JSON.parse(JSON.stringify(Id)), 'JSON has no names added')
    })
  }
}

t.test('the names reach a route with no schema, one under Zod, and one in Swagger 2', async (t) => {
  const writer = [json(), xml({ root: 'shelf', item: 'book' })]
  const names = { xml: { name: 'shelf', wrapped: true }, items: { xml: { name: 'book' } } }

  const swaggerOptions = { openapi: {}, transform: jsonSchemaTransform, transformObject: jsonSchemaTransformObject }
  const app = await documentedApp(t, { swaggerOptions, writer })
  app.setSerializerCompiler(serializerCompiler)
  app.get('/zod', { schema: { response: { 200: z.array(z.object({ id: z.number() }).meta({ id: 'Book' })) } } }, () => [])
  const document = await validDocument(t, app.get('/bare', () => []))
  t.hasStrict(bodiesOf(document, '/zod')['text/xml'], names)
  t.hasStrict(bodiesOf(document, '/bare')['text/xml'], names)

  const old = await documentedApp(t, { swaggerOptions: {}, writer })
  old.get('/', { schema: { response: { 200: Type.Array(Id) } } }, () => [])
  t.hasStrict((await validDocument(t, old)).paths['/'].get.responses[200].schema, names)
})

t.test('node types make a valid 3.2 document', async (t) => {
  const app = await documentedApp(t, { swaggerOptions: { openapi: { openapi: '3.2.0' } }, writer: xml() })
  const Say = Type.Object({ voice: Type.String({ xml: { nodeType: 'attribute' } }), words: Type.String({ xml: { nodeType: 'text' } }) })
  app.get('/', { schema: { response: { 200: Type.Array(Say) } } }, () => [])
  const { xml: root, items } = bodiesOf(await validDocument(t, app), '/')['application/xml']
  t.strictSame([root, items.xml, items.properties.words.xml], [{ name: 'response', nodeType: 'element' }, { name: 'item' }, { nodeType: 'text' }])
})

t.test("under nulls: 'omit', a property that may be null is not required of the XML", async (t) => {
  const app = await documentedApp(t, { swaggerOptions: { openapi: { openapi: '3.1.0' } }, writer: [json(), xml({ nulls: 'omit' })] })
  const Nullable = Type.Union([Type.String(), Type.Null()])
  const Page = Type.Object({ loc: Type.String(), lastmod: Nullable, image: Type.Object({ title: Nullable }) })
  app.get('/', { schema: { response: { 200: Type.Array(Page) } } }, () => [])
  const bodies = bodiesOf(await validDocument(t, app), '/')
  const requiredOf = ({ items }) => [items.required, items.properties.image.required]
  t.strictSame(requiredOf(bodies['application/xml']), [['loc', 'image'], undefined])
  t.strictSame(requiredOf(bodies['application/json']), [['loc', 'lastmod', 'image'], ['title']])
})

t.test("what Zod's meta() says is in the document, under the names of the options", async (t) => {
  const swaggerOptions = { openapi: { openapi: '3.2.0' }, transform: jsonSchemaTransform }
  const app = await documentedApp(t, { swaggerOptions, writer: xml({ root: 'prices' }) })
  const Price = z.object({ amount: z.number().meta({ xml: { nodeType: 'text' } }) }).meta({ xml: { name: 'price' } })
  app.setSerializerCompiler(serializerCompiler).get('/', { schema: { response: { 200: z.array(Price) } } }, () => [])
  t.hasStrict(bodiesOf(await validDocument(t, app), '/')['application/xml'], {
    xml: { name: 'prices', nodeType: 'element' },
    items: { xml: { name: 'price' }, properties: { amount: { xml: { nodeType: 'text' } } } }
  })
})
