// Draws response schemas as people write them, and values for them. Each schema comes with the way to draw a value
// that fits it; `draw.strays` then lets some part of a value go wrong.

const TEXTS = [...'ab <>&"\'\\/,;=-+@1]\r\n\t\0\x7féñ€抹\ud800\udc00\ufffe\u2028', '💩', ']]>', '{}', 'x'.repeat(100), '\x1F'.repeat(95), '"'.repeat(95)]
// eslint-disable-next-line no-template-curly-in-string
const KEYS = ['a', 'b', 'c', 'd', 'id', '1', '0', 'a b', 'x:y', '', 'xmlns', 'q\'"\\', 'length', 'größe', '`${a}`', '*/', 'a.b']
const POWERS_OF_TEN = Array.from({ length: 11 }, (_, power) => 10 ** power)
const INTEGERS = [-0, -1, ...POWERS_OF_TEN.flatMap((power) => [power - 1, power]), 2 ** 31 - 1, 2 ** 31, -(2 ** 31), 2 ** 53, 1e21, -1e21, 123456789012345680000]
const NUMBERS = [0.1, 0.07, 1.005, 0.001, 1e-7, -0.5, 19999999.99, 20000000.01, 21474836.48, 0.1 + 0.2, 5e-324, 1.7976931348623157e308]
const TIMES = [0, -1, 951782400000, 4107542399999, -62162035200000, 253402300799999]
const STRAYS = [
  () => null, () => undefined, () => 1.5, () => '7', () => 'text', () => '', () => true, () => NaN, () => Infinity, () => -3,
  () => [], () => [1], () => ({}), () => ({ a: 1 }), () => new Date(0), () => new Date(NaN), () => new Date(8e15),
  () => new Date(-62167219200001), () => 5n, () => 10n ** 21n, () => /a/, () => () => {}, () => Symbol('s'), () => Object('s'),
  () => new Map([['a', 1]]), () => new Set([1]), () => Buffer.from('a'), () => ({ toJSON: () => ({ a: 1, id: 2 }) }),
  () => ({ toJSON: () => 'text' }), () => ({ toString: () => 'text' }), () => new (class extends Date { getUTCHours () { return 1 } })(0)
]
const FORMATTED = {
  'date-time': ['2024-02-28T23:59:59.999Z', '2024-02-29T00:00:00+02:00', '2023-12-31T10:00:00Z'],
  date: ['2024-02-29', '1999-12-31'],
  time: ['10:00:00Z'],
  email: ['a@example.com'],
  uuid: ['123e4567-e89b-12d3-a456-426614174000']
}
const NEARLY_FORMATTED = ['2023-02-29T00:00:00Z', '2023-04-31', '2023-01-01T24:00:00Z', '2023-01-01T10:00:00', 'a@b', '💩']

export function drawing (seed) {
  let state = seed
  function random () {
    state = state + 0x6D2B79F5 | 0
    let mixed = Math.imul(state ^ state >>> 15, state | 1)
    mixed ^= mixed + Math.imul(mixed ^ mixed >>> 7, mixed | 61)
    return ((mixed ^ mixed >>> 14) >>> 0) / 2 ** 32
  }
  const below = (limit) => Math.floor(random() * limit)
  const pick = (list) => list[below(list.length)]
  const chance = (share) => random() < share
  const some = (most, make) => Array.from({ length: below(most + 1) }, make)
  return { random, below, pick, chance, some, strays: 0 }
}

/** A schema, the shared schemas that it needs, and `value()`. */
export function drawSchema (draw, { rows = false } = {}) {
  const { random, below, pick, chance, some } = draw
  const shared = []
  const definitions = {}
  let ids = 0
  let inShared = false

  const stray = () => draw.strays > 0 && chance(draw.strays)
  const node = (schema, value) => ({ schema, value: (depth = 0) => stray() ? pick(STRAYS)() : value(depth) })
  const text = () => some(5, () => pick(TEXTS)).join('')
  const date = () => new Date(chance(0.3) ? pick(TIMES) : Math.floor((random() - 0.3) * 4e12))
  const integer = () => chance(0.3) ? pick(INTEGERS) : Math.floor((random() - 0.2) * 10 ** below(12))
  const number = () => pick([integer, () => pick(NUMBERS), () => below(10 ** below(11)) / 100, () => (random() - 0.5) * 1e3])()
  const oneOf = (options) => (depth) => pick(options).value(depth)

  const scalars = [
    () => node({ type: 'string' }, () => chance(0.15) ? date() : text()),
    () => node({ type: 'string' }, text),
    () => node({ type: 'integer' }, integer),
    () => node({ type: 'number' }, number),
    () => node({ type: 'boolean' }, () => chance(0.5)),
    () => {
      const format = pick(Object.keys(FORMATTED))
      const value = () => format === 'date-time' && chance(0.5) ? date() : pick(FORMATTED[format])
      return node({ type: 'string', format }, () => stray() ? pick([date(), ...NEARLY_FORMATTED]) : value())
    },
    () => node({ type: 'string', ...pick([{ minLength: 2 }, { maxLength: 3 }, { pattern: '^a' }]) }, () => stray() ? pick(['💩', 'bbbb']) : pick(['ab', 'a💩💩'])),
    () => node({ type: pick(['integer', 'number']), ...pick([{ minimum: 2 }, { exclusiveMaximum: 9 }, { multipleOf: 2 }]) }, () => stray() ? pick([1, 9]) : pick([2, 8])),
    () => {
      const value = pick([text(), 7, true, 0.5])
      return node({ const: value, ...chance(0.5) && { type: typeof value } }, () => value)
    },
    () => {
      const values = [...new Set([text(), ...some(11, text)])]
      const value = () => pick(values)
      return chance(0.5)
        ? node({ enum: values, ...chance(0.7) && { type: 'string' } }, value)
        : node({ [pick(['anyOf', 'oneOf'])]: values.map((each) => ({ const: each, type: 'string' })) }, value)
    }
  ]
  const scalar = () => pick(scalars)()

  function object (depth, given = {}, keys = some(4, () => pick(KEYS))) {
    const members = { ...Object.fromEntries(keys.map((key) => [key, member(depth + 1)])), ...given }
    const required = Object.keys(members).filter((key) => key in given ? members[key].isRequired : chance(0.6))
    const closed = chance(0.15)
    const properties = Object.fromEntries(Object.entries(members).map(([key, { schema }]) => [key, schema]))
    return node({ type: 'object', properties, required, ...closed && { additionalProperties: false } }, (level) => {
      const value = chance(0.1) ? Object.create(null) : {}
      for (const [key, each] of Object.entries(members)) {
        if (required.includes(key) || chance(0.7)) value[key] = each.value(level + 1)
      }
      if (closed ? stray() : chance(0.5)) value.secret = 'hidden'
      return value
    })
  }

  function member (depth) {
    const drawn = any(depth)
    if (drawn.schema.$ref === undefined && chance(0.1)) drawn.schema.default = pick(['x', 5, null, false, [], { a: 1 }])
    if (chance(0.2)) {
      drawn.schema.xml = pick([
        { name: 'n' }, { attribute: true }, { wrapped: true }, { prefix: 'p', namespace: 'urn:p' }, { name: 'not a name' },
        { nodeType: 'element' }, ...['string', 'number'].includes(drawn.schema.type) ? [{ nodeType: 'cdata' }, { nodeType: 'text' }] : [],
        ...['object', 'array'].includes(drawn.schema.type) && drawn.schema.default === undefined ? [{ nodeType: 'none' }] : []
      ])
    }
    return drawn
  }

  const list = (items, limits = {}) => node({ type: 'array', items: items.schema, ...limits },
    (depth) => depth > 5 ? [] : some(3, () => items.value(depth + 1)))

  function nullable (inner) {
    const value = (depth) => chance(0.3) ? null : inner.value(depth)
    const { type } = inner.schema
    const isPlain = typeof type === 'string' && !('const' in inner.schema || 'enum' in inner.schema)
    return node(pick([
      { anyOf: [inner.schema, { type: 'null' }] },
      { oneOf: [{ type: 'null' }, inner.schema] },
      ...isPlain ? [{ ...inner.schema, nullable: true }, { ...inner.schema, type: [type, 'null'] }] : []
    ]), value)
  }

  function tagged (depth) {
    const options = ['one', 'two', 3].slice(below(2)).map((tag) =>
      object(depth, { kind: { ...node({ const: tag }, () => tag), isRequired: true } }))
    return node({ [pick(['anyOf', 'oneOf'])]: options.map(({ schema }) => schema), ...chance(0.3) && { type: 'object' } }, oneOf(options))
  }

  function reference (depth) {
    const id = `s${ids++}`
    const wasInShared = inShared
    const isLocal = !inShared && chance(0.5)
    const $ref = isLocal ? `#/definitions/${id}` : pick([id, `${id}#`])
    inShared ||= !isLocal
    const self = { schema: { $ref }, value: (level) => target.value(level) }
    const last = () => ({ schema: { anyOf: [{ $ref }, { type: 'null' }] }, value: (level) => level > 4 || chance(0.5) ? null : self.value(level) })
    const target = chance(0.4) ? object(depth, pick([() => ({ children: list(self) }), () => ({ next: last() })])()) : any(depth + 1)
    inShared = wasInShared
    if (isLocal) definitions[id] = target.schema
    else shared.push({ ...target.schema, $id: id })
    return node({ $ref, ...chance(0.05) && { nullable: true } }, target.value)
  }

  function intersection (depth) {
    const parts = [object(depth, {}, ['a', '1']), object(depth, {}, [pick(['b', 'a']), '0'])]
    return node({ allOf: parts.map(({ schema }) => schema) }, (level) => Object.assign({}, ...parts.map((part) => part.value(level))))
  }

  const unusual = [
    () => node({}, () => pick([text(), number(), null, { any: [text()] }, date()])),
    () => node({ type: 'object', additionalProperties: pick([true, { type: 'string' }]) }, () => Object.fromEntries(some(2, () => [pick(KEYS), text()]))),
    () => node({ type: 'array', items: [{ type: 'integer' }, { type: 'string' }] }, () => [integer(), text()]),
    () => node({ type: 'array', items: { type: 'integer' }, uniqueItems: true, minItems: 1 }, () => stray() ? [1, 1] : [1, 2]),
    () => node({ if: { type: 'string' }, then: { type: 'string' }, else: { type: 'integer' } }, () => pick([text, integer])())
  ]

  function any (depth) {
    if (depth > 2 || chance(0.4)) return chance(0.3) ? nullable(scalar()) : scalar()
    return pick([
      () => object(depth), () => object(depth), () => list(any(depth + 1)), () => list(scalar(), { maxItems: 3 }),
      () => nullable(any(depth + 1)), () => tagged(depth), () => reference(depth), () => intersection(depth),
      () => pick(unusual)(),
      () => {
        const options = [any(depth + 1), any(depth + 1)]
        return node({ anyOf: options.map(({ schema }) => schema) }, oneOf(options))
      },
      () => node({ type: pick([['string', 'number'], ['number', 'null', 'string']]) }, () => pick([text, number])())
    ])()
  }

  const record = () => object(0, { id: { ...node({ type: 'integer' }, integer), isRequired: chance(0.8) } })
  const root = rows ? list(record()) : pick([record, record, () => list(record()), () => list(tagged(0)), () => nullable(record())])()
  const schema = Object.keys(definitions).length === 0 ? root.schema : { ...root.schema, definitions }
  // A schema that is shared by reference would be changed by Fastify for all who use it.
  return { schema: JSON.parse(JSON.stringify(schema)), shared: JSON.parse(JSON.stringify(shared)), value: () => root.value(0) }
}
