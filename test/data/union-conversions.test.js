// A conversion must never change which option of a union applies. Bare Fastify says which one does.
import { Decimal } from 'decimal.js'
import { json } from 'fastify-respond'
import { DateTime } from 'luxon'
import t from 'tap'
import { createApp } from '../support/app.js'

const [number, integer, string] = ['number', 'integer', 'string'].map((type) => ({ type }))
const object = (properties, required = []) => ({ type: 'object', properties, required })
const under = (items) => ({ response: { 200: structuredClone({ type: 'array', items }) } })
const TIME = '2026-03-04T05:06:07.008Z'

// A schema, and a value that is valid under it only when it is converted.
const CONVERTIBLE = [
  [number, 5n], [number, '5.5'], [number, new Decimal(5)], [integer, 5n], [integer, '9007199254740993'],
  [string, Uint8Array.of(97)], [{ ...string, format: 'byte' }, Uint8Array.of(97)], [{ type: 'boolean' }, Buffer.of(1)],
  [{ type: 'array', items: string }, new Set(['a'])], [object({ a: string }, ['a']), new Map([['a', 'b']])]
]
const CHOICES = {
  'a rival option': (x) => ({ anyOf: [object({ x, secret: string }, ['x']), object({ name: string })] }),
  'a rival beside shared properties': (x) => ({ ...object({ x }), oneOf: [object({ x, secret: string }, ['x']), object({ name: string })] }),
  'a condition': (x) => ({ ...object({ name: string }), if: object({ x }), then: object({ x, secret: string }) }),
  'a negated condition': (x) => ({ ...object({ name: string }), if: { not: object({ x }) }, then: {}, else: object({ x, secret: string }) })
}

for (const [name, choice] of Object.entries(CHOICES)) {
  t.test(`a convertible member takes the option that it takes in Fastify: ${name}`, async (t) => {
    for (const [member, x] of CONVERTIBLE) {
      // Fastify cannot write these under the shared property.
      if (name.includes('shared') && (x instanceof Set || x instanceof Map)) continue
      for (const [schema, value] of [[member, x], [object({ deep: { type: 'array', items: member } }), { deep: [x] }]]) {
        const app = await createApp(t)
        const row = { x: value, name: 'shown', secret: 'hidden' }
        // The second route also has a value that Fastify refuses, which must not change the choice for the first row.
        const at = { ...string, format: 'date-time' }
        app.get('/bare', { schema: under(object({ row: choice(schema) })) }, () => [{ row }])
        app.get('/', { schema: under(object({ row: choice(schema), id: { anyOf: [object({ at }, ['at']), object({ id: integer }, ['id']), object({ id: integer, more: string }, ['id'])] } })), writer: json() },
          ({ query }) => [{ row }, ...query.more ? [{ id: { id: 1n } }] : []])
        const [bare, alone, beside] = await Promise.all(['/bare', '/', '/?more=1'].map(async (url) => (await app.inject(url)).json()))
        t.match([bare, alone, beside], [[{ row: { name: 'shown' } }], [{ row: { name: 'shown' } }], [{ row: { name: 'shown' } }, { id: { id: 1 } }]])
        t.notMatch(JSON.stringify([bare, alone, beside]), /hidden/, JSON.stringify(schema))
      }
    }
  })
}

t.test('a member is converted where that cannot change the choice', async (t) => {
  const id = '9007199254740993'
  const members = { id: integer, at: { ...string, format: 'date-time' }, hash: { ...string, format: 'byte' }, on: { type: 'boolean' } }
  const row = { kind: 'a', id, at: DateTime.fromISO(TIME, { zone: 'utc' }), hash: Uint8Array.of(97), on: Buffer.of(0) }
  const schemas = {
    'every option refuses it unconverted': { anyOf: [object(members), object({ ...members, more: string })] },
    'no option looks at it': { ...object(members), anyOf: [object({ other: string }), object({ more: string })] },
    'the condition does not look at it': { ...object({}), if: object({ kind: { const: 'a' } }), then: object(members) }
  }
  for (const [name, schema] of Object.entries(schemas)) {
    const app = await createApp(t, { writer: json() })
    app.get('/', { schema: under(schema) }, () => [row])
    t.equal((await app.inject('/')).body, `[{"id":${id},"at":"${TIME}","hash":"YQ==","on":false}]`, name)
  }
})

t.test('where the branches of a condition disagree on a type, a long id keeps its digits', async (t) => {
  const app = await createApp(t, { writer: json() })
  const schema = under({ ...object({}), if: object({ kind: { const: 'a' } }), then: object({ id: integer }), else: object({ id: string }) })
  app.get('/', { schema }, () => ['a', 'b'].map((kind) => ({ kind, id: 9007199254740993n })))
  t.equal((await app.inject('/')).body, '[{"id":9007199254740993},{"id":"9007199254740993"}]')
})

t.test('a Map, a Set and a BigInt keep their data under the option that Fastify takes', async (t) => {
  const app = await createApp(t, { writer: json() })
  const shown = { labels: { type: 'object', additionalProperties: string }, any: {}, id: { anyOf: [{}, { type: 'null' }] } }
  app.get('/members', { schema: under({ anyOf: [object(shown), object({ ...shown, more: string })] }) },
    () => [{ labels: new Map([['a', 'b']]), any: new Set([1]), id: 9007199254740993n }])
  app.get('/map', { schema: under({ anyOf: [object({ secret: string }, ['secret']), object({ name: string })] }) },
    () => [new Map([['secret', 'hidden'], ['name', 'shown']])])
  t.equal((await app.inject('/members')).body, '[{"labels":{"a":"b"},"any":[1],"id":9007199254740993}]')
  t.equal((await app.inject('/map')).body, '[{"name":"shown"}]')
})

t.test('a member is converted when the rival is ruled out by a closed object, a null or a constant', async (t) => {
  const closed = (properties) => ({ ...object(properties), additionalProperties: false })
  const cases = [
    [[closed({ id: integer }), closed({ error: string })], { id: 5n }, '{"id":5}'],
    [[object({ id: integer, d: { type: ['string', 'null'] } }), object({ d: string })], { id: 5n, d: null }, '{"id":5,"d":null}'],
    [[object({ id: integer }), object({ id: { anyOf: [{ const: 'a' }, { type: 'null' }] } })], { id: '7' }, '{"id":7}'],
    [[{ const: 7 }, object({ id: integer }), object({ id: integer, more: string })], { id: '7' }, '{"id":7}']
  ]
  for (const [anyOf, row, expected] of cases) {
    const app = await createApp(t, { writer: json() })
    app.get('/', { schema: under({ anyOf }) }, () => [row])
    t.equal((await app.inject('/')).body, `[${expected}]`)
  }
})

t.test('a validator that coerces or fills in defaults makes its own choice', async (t) => {
  const cases = [
    [{ coerceTypes: true }, [object({ id: integer, on: { type: 'boolean' }, secret: string }), object({ on: { type: 'boolean' }, name: string })]],
    [{ useDefaults: true }, [object({ id: integer, secret: string }), object({ kind: { ...string, default: 'a' }, name: string }, ['kind'])]]
  ]
  for (const [ajv, anyOf] of cases) {
    const app = await createApp(t, {}, { serializerOpts: { ajv } })
    const handler = () => [{ id: 1n, on: 1, secret: 'hidden', name: 'shown' }]
    app.get('/bare', { schema: under({ anyOf }) }, handler).get('/', { schema: under({ anyOf }), writer: json() }, handler)
    const { body } = await app.inject('/')
    t.equal(body, (await app.inject('/bare')).body)
    t.match(body, /^(?!.*hidden).*shown/)
  }
})
