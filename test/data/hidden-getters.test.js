import { json, xml } from 'fastify-respond'
import t from 'tap'
import { createApp } from '../support/app.js'

const tagged = (kind, properties) => ({ type: 'object', required: ['kind'], properties: { kind: { const: kind }, ...properties } })
const SCHEMAS = {
  "another option's member": { anyOf: [tagged('a', { id: { type: 'integer' } }), tagged('b', { posts: { type: 'array' } })] },
  'a key that no pattern matches': { ...tagged('a'), patternProperties: { '^id': { type: 'integer' } } }
}

// Fastify's own serializer reads every key under patternProperties, so only the union is tried on the general way.
const CASES = [
  ...Object.entries(SCHEMAS),
  ["another option's member, on the general way", SCHEMAS["another option's member"], { unknown: true }]
]

for (const [name, schema, serializerOpts = {}] of CASES) {
  t.test(`a getter does not run as ${name}`, async (t) => {
    const app = await createApp(t, { writer: [json(), xml()] }, { serializerOpts })
    app.get('/', { schema: { response: { 200: schema } } }, () => ({ kind: 'a', id: 1, get posts () { throw new Error('Not loaded') } }))
    t.equal((await app.inject('/')).body, '{"kind":"a","id":1}')
    t.match((await app.inject({ url: '/', headers: { accept: 'application/xml' } })).body, '<id>1</id>')
  })
}
