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
  [string, Uint8Array.of(97)], [{ ...string, format: 'byte' }, Uint8Array.of(97)], [{ type: 'boolean' }, Buffer.of(1)]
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
