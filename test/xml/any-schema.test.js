import { deepStrictEqual, strictEqual } from 'node:assert'
import fc from 'fast-check'
import Fastify from 'fastify'
import respond, { xml } from 'fastify-respond'
import t from 'tap'
import { streamOf } from '../support/app.js'
import { seeded } from '../support/formats.js'
import { parseXml } from '../support/xml.js'

// A sample is a schema with a value, and the nodes that a parser must find for it under a name.
const unit = fc.oneof(fc.constantFrom(']]>', ']', '<![CDATA[', '&amp;', ...'<>&"\'\r\n\t 💩'), fc.integer({ min: 0, max: 0xFFFF }).map((code) => String.fromCharCode(code)))
const scalars = fc.oneof(
  { weight: 4, arbitrary: fc.string({ unit, maxLength: 6 }).map((value) => ['string', value]) },
  fc.integer().map((value) => ['integer', value]),
  fc.boolean().map((value) => ['boolean', value]),
  fc.constant([['string', 'null'], null])
)
// eslint-disable-next-line no-control-regex
const legible = (value) => String(value).toWellFormed().replace(/[\0-\x08\x0B\x0C\x0E-\x1F\uFFFE\uFFFF]/g, '\uFFFD')

const scalar = (...nodeTypes) => fc.tuple(scalars, fc.constantFrom(...nodeTypes)).map(([[type, value], nodeType]) => ({
  schema: { type, xml: { nodeType } },
  value,
  nodes (name) {
    if (value === null) return nodeType === 'element' ? [{ name, nil: true, nodes: [] }] : []
    if (nodeType === 'attribute') return [{ attribute: name, text: legible(value) }]
    return nodeType === 'element' ? [{ name, nodes: [{ text: legible(value) }] }] : [{ text: legible(value) }]
  }
}))

const around = (nodeType, name, nodes) => nodeType === 'element' ? [{ name, nodes }] : nodes

/** `attributes` says whether one may reach the parent's tag, which under a list it would do more than once. */
function sample (depth, attributes) {
  const leaf = scalar('element', 'text', 'cdata', ...attributes ? ['attribute'] : [])
  if (depth === 0) return leaf
  const parent = (make) => fc.constantFrom('element', 'none').chain((nodeType) => make(nodeType, attributes || nodeType === 'element'))
  return fc.oneof(
    leaf,
    parent((nodeType, allowed) => members(depth, allowed).map((parts) => objectOf(parts, nodeType))),
    parent((nodeType, allowed) => members(depth, allowed).map((parts) => tupleOf(parts, nodeType))),
    parent((nodeType) => fc.tuple(sample(depth - 1, false), fc.nat(2)).map(([item, length]) => listOf(item, length, nodeType)))
  )
}

const members = (depth, attributes) => fc.array(fc.tuple(sample(depth - 1, attributes), fc.boolean()), { minLength: 1, maxLength: 3 })

let names = 0
const named = (part) => {
  const name = `n${names++}`
  return { value: part.value, schema: { ...part.schema, xml: { ...part.schema.xml, name } }, nodes: () => part.nodes(name) }
}

function objectOf (parts, nodeType) {
  const fields = parts.map(([part, isRequired]) => ({ ...named(part), key: `k${names++}`, isRequired }))
  const properties = Object.fromEntries(fields.map(({ key, schema }) => [key, schema]))
  return {
    schema: { type: 'object', properties, required: fields.filter(({ isRequired }) => isRequired).map(({ key }) => key), xml: { nodeType } },
    value: { secret: 'hidden', ...Object.fromEntries(fields.map(({ key, value }) => [key, value]).reverse()) },
    nodes: (name) => around(nodeType, name, fields.flatMap((field) => field.nodes()))
  }
}

function tupleOf (parts, nodeType) {
  const items = parts.map(([part]) => named(part))
  return {
    schema: { type: 'array', items: items.map(({ schema }) => schema), xml: { nodeType } },
    value: items.map(({ value }) => value),
    nodes: (name) => around(nodeType, name, items.flatMap((item) => item.nodes()))
  }
}

function listOf (part, length, nodeType) {
  const item = named(part)
  return {
    schema: { type: 'array', items: item.schema, xml: { nodeType } },
    value: Array.from({ length }, () => item.value),
    nodes: (name) => around(nodeType, name, Array.from({ length }, item.nodes).flat())
  }
}

/** One form for what is expected and what is read: attributes apart, and adjacent text joined. */
function normal ({ name, nil = false, nodes, attributes = {} }) {
  const content = []
  for (const node of nodes) {
    if (node.attribute !== undefined) attributes = { ...attributes, [node.attribute]: node.text }
    else if (node.name !== undefined) content.push(normal(node))
    else if (typeof content.at(-1) === 'string') content.push(content.pop() + node.text)
    else if (node.text !== '') content.push(node.text)
  }
  return { name, nil, attributes, content }
}

/** Takes out the indent, where an element is expected to hold no text. */
function unindented (found, expected) {
  const hasText = expected.content.some((node) => typeof node === 'string')
  const content = hasText ? found.content : found.content.filter((node) => typeof node !== 'string' || !/^\n *$/.test(node))
  return { ...found, content: content.map((node, index) => typeof node === 'string' ? node : unindented(node, expected.content[index])) }
}

/** Checks the value's XML, plain and indented, and that each of its other forms gives the same bytes. */
async function check (root, otherForms = []) {
  const app = Fastify()
  await app.register(respond)
  const forms = [() => root.value, ...otherForms]
  for (const indent of [0, 2]) {
    app.get(`/${indent}/:form`, { schema: { response: { 200: root.schema } }, writer: xml({ indent }) }, ({ params }) => forms[params.form]())
  }
  const expected = normal(root.nodes('response')[0])
  for (const indent of [0, 2]) {
    const [whole, ...others] = await Promise.all(forms.map(async (_, form) => (await app.inject(`/${indent}/${form}`)).body))
    const found = normal(parseXml(whole))
    deepStrictEqual(indent === 0 ? found : unindented(found, expected), expected)
    for (const other of others) strictEqual(other, whole)
  }
  await app.close()
}

const holds = (t, runs, ...property) => t.resolves(fc.assert(fc.asyncProperty(...property), { ...seeded(runs), endOnFailure: true }))

t.test('under any mix of node types, a parser reads back each node in declared order', async (t) => {
  await holds(t, 120, members(3, true), (parts) => check(objectOf(parts, 'element')))
})

t.test('a stream of such rows gives the bytes of their array', async (t) => {
  await holds(t, 80, sample(2, false), fc.nat(3), (row, length) => {
    const root = listOf(row, length, 'element')
    return check(root, [() => streamOf(root.value)])
  })
})

t.test('so does a stream among the other members of an envelope', async (t) => {
  const rows = fc.tuple(sample(1, false), fc.nat(3), fc.constantFrom('element', 'none')).map((given) => listOf(...given))
  await holds(t, 80, members(2, true), rows, fc.nat(), fc.boolean(), (parts, list, anyIndex, isRequired) => {
    const index = anyIndex % (parts.length + 1)
    const root = objectOf(parts.toSpliced(index, 0, [list, isRequired]), 'element')
    const key = Object.keys(root.schema.properties)[index]
    return check(root, [() => ({ ...root.value, [key]: streamOf(list.value) })])
  })
})
