// Draws Zod schemas, each with the way to draw a value for it. `draw.strays` lets some part of a value go wrong.
import { z } from 'zod'

const TEXTS = ['', 'a', ' b ', 'é<&"\n', '=1+1', '💩', 'x'.repeat(120)]
const STRAYS = [null, undefined, 1.5, '7', true, NaN, [], {}, new Date(0), new Date(NaN), 5n, new Map([['a', 1]]), new Set([1])]

/** With `isPlain`, only what means the same in both directions. `onCall` hears of each run of the app's own code. */
export function drawZod (draw, { isPlain, onCall }) {
  const { pick, chance, below, some } = draw
  const node = (schema, value) => ({ schema, value: () => draw.strays > 0 && chance(draw.strays) ? pick(STRAYS) : value() })
  const text = () => pick(TEXTS)
  const date = () => new Date(below(4e12))
  const noted = (result) => { onCall(); return result }
  const sometimes = (schema, inner, other) => node(schema, () => chance(0.3) ? other : inner.value())

  const scalars = [
    () => node(z.string(), text), () => node(z.string().max(200), text), () => node(z.boolean(), () => chance(0.5)),
    () => node(z.int().min(0), () => below(1e9)), () => node(z.number(), () => pick([-0, 0.1, 1e21, 1e-7, below(1e6) / 100])),
    () => node(z.date(), date), () => node(z.iso.datetime(), () => date().toISOString()),
    () => node(z.url(), () => pick(['https://example.com', ' https://example.com/a b '])), () => node(z.email(), () => 'a@example.com'),
    () => node(z.enum(['a', 'b']), () => pick(['a', 'b'])), () => node(z.literal(7), () => 7)
  ]
  function object (depth, given = {}) {
    const members = { ...Object.fromEntries(some(3, () => [pick(['a', 'b', 'c', '1', 'a b']), any(depth + 1)])), ...given }
    const kind = pick(['object', 'object', 'object', 'looseObject', 'strictObject'])
    const mapped = (part) => Object.fromEntries(Object.entries(members).map(([key, member]) => [key, part(member)]))
    return node(z[kind](mapped(({ schema }) => schema)), () => ({ ...kind !== 'strictObject' && { secret: 'hidden' }, ...mapped(({ value }) => value()) }))
  }
  const either = (schemaOf, options) => node(schemaOf(options.map(({ schema }) => schema)), () => pick(options).value())
  const plain = [
    (inner) => sometimes(inner.schema.optional(), inner, undefined), (inner) => sometimes(inner.schema.nullable(), inner, null),
    (inner) => node(z.array(inner.schema), () => some(3, inner.value)), (inner) => node(z.array(inner.schema).max(3).readonly(), () => some(3, inner.value)),
    (inner) => node(z.record(z.string(), inner.schema), () => ({ key: inner.value() })),
    (inner) => node(z.tuple([z.string(), inner.schema]), () => [text(), inner.value()]),
    (inner, depth) => object(depth, { inner }), (inner, depth) => either(z.union, [inner, any(depth + 1)]),
    (inner, depth) => either((options) => z.discriminatedUnion('kind', options), [1, 2].map((tag) => object(depth, { inner, kind: node(z.literal(tag), () => tag) }))),
    (inner) => node(z.object({ a: inner.schema }).and(z.object({ b: z.string() })), () => ({ a: inner.value(), b: text(), secret: 'hidden' })),
    () => node(z.unknown(), () => pick([{ a: [1] }, date(), text()]))
  ]
  const oneWay = [
    (inner) => sometimes(inner.schema.default('x'), inner, undefined), (inner) => sometimes(inner.schema.catch('x'), inner, 5n),
    (inner) => node(inner.schema.refine((value) => noted(value !== 'a' && value?.secret === undefined)), inner.value),
    () => node(z.string().transform((value) => noted(value.length)), text), () => node(z.string().trim(), text), () => node(z.coerce.number().min(1), () => pick(['7', 7])),
    () => node(z.codec(z.iso.datetime(), z.date(), { decode: (time) => noted(new Date(time)), encode: (time) => noted(time.toISOString()) }), date),
    () => node(z.stringFormat('own', (value) => noted(value !== 'a')), text),
    (inner) => {
      const Tree = z.object({ leaf: inner.schema, get children () { return z.array(Tree) } })
      return node(Tree, () => ({ leaf: inner.value(), children: some(2, () => ({ leaf: inner.value(), children: [], secret: 'hidden' })) }))
    }
  ]
  function any (depth) {
    return depth > 2 || chance(0.45) ? pick(scalars)() : pick(isPlain || chance(0.5) ? plain : oneWay)(any(depth + 1), depth)
  }

  const row = object(0, { id: node(z.int(), () => below(100)), value: any(0) })
  return chance(0.7) ? node(z.array(row.schema), () => some(3, row.value)) : row
}
