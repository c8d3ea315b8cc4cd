// Data as an app has it: nested, nullable, with enums, Dates, columns that stay hidden and text outside ASCII.
const STATUSES = ['new', 'paid', 'shipped', 'cancelled']
const CURRENCIES = ['EUR', 'USD', 'PLN']
const NAMES = ['Ada Example', 'Zoë Müller-Beispiel', 'Northwind Traders', 'Smith & Sons', 'Łódź Textil', 'Harbour Café', '東京商事']
const CITIES = ['Amsterdam', 'Köln', 'Manchester', 'Lisbon', 'Oslo']
const PRODUCTS = ['Steel kettle, 1.5 l', 'Teapot "Classic"', 'Linen tea towel', 'Earl Grey, 250 g', 'Crème brûlée dish']

const pick = (list, index) => list[index % list.length]

function order (id) {
  const lines = Array.from({ length: 1 + id % 5 }, (_, index) => ({
    sku: `SKU-${10_000 + id * 7 + index}`,
    title: pick(PRODUCTS, id + index),
    quantity: 1 + (id + index) % 4,
    price: (499 + 350 * ((id + index) % 9)) / 100,
    discount: (id + index) % 3 === 0 ? 0.15 : null,
    cost: 1.5
  }))
  return {
    id: 100_000 + id,
    reference: `3f2b8c1e-7a4d-4e9b-9c55-${String(id * 7919).padStart(12, '0')}`,
    status: pick(STATUSES, id),
    currency: pick(CURRENCIES, id),
    total: lines.reduce((sum, { price, quantity }) => sum + Math.round(price * 100) * quantity, 0) / 100,
    isGift: id % 6 === 0,
    note: id % 4 === 0 ? 'Please ring twice, and leave it with the neighbours if nobody opens.' : null,
    createdAt: Date.UTC(2025, 0, 1 + id, 9, id % 60, 7, id * 37 % 1000),
    shippedAt: id % 4 === 2 ? Date.UTC(2025, 0, 3 + id, 16) : null,
    customer: {
      id: 500 + id % 17,
      name: pick(NAMES, id),
      email: `customer${id % 17}@example.com`,
      phone: id % 3 === 0 ? null : `+31 20 555 01${10 + id % 90}`,
      passwordHash: 'never sent'
    },
    address: id % 10 === 9 ? null : { street: `${1 + id} Market Street`, city: pick(CITIES, id), postalCode: `0${1000 + id}` },
    tags: ['web', 'repeat'].slice(id % 3),
    lines
  }
}

const withDates = (key, value) => key.endsWith('At') && value !== null ? new Date(value) : value

/** Parsed from JSON, so that the strings are flat, as those from a database are. */
export const ordersOf = (count) => JSON.parse(JSON.stringify(Array.from({ length: count }, (_, id) => order(id))), withDates)

export async function typeBoxOrders () {
  const { Type } = await import('@sinclair/typebox')
  const orNull = (schema) => Type.Union([schema, Type.Null()])
  const oneOf = (values) => Type.Union(values.map((value) => Type.Literal(value)))
  const time = Type.String({ format: 'date-time' })
  const text = Type.String()
  return Type.Array(Type.Object({
    id: Type.Integer(),
    reference: Type.String({ format: 'uuid' }),
    status: oneOf(STATUSES),
    currency: oneOf(CURRENCIES),
    total: Type.Number(),
    isGift: Type.Boolean(),
    note: orNull(text),
    createdAt: time,
    shippedAt: orNull(time),
    customer: Type.Object({ id: Type.Integer(), name: text, email: text, phone: orNull(text) }),
    address: orNull(Type.Object({ street: text, city: text, postalCode: text, region: Type.Optional(text) })),
    tags: Type.Array(text),
    lines: Type.Array(Type.Object({
      sku: text, title: text, quantity: Type.Integer(), price: Type.Number(), discount: orNull(Type.Number())
    }))
  }))
}

export async function zodOrders () {
  const { z } = await import('zod')
  const text = z.string()
  return z.array(z.object({
    id: z.int(),
    reference: z.uuid(),
    status: z.enum(STATUSES),
    currency: z.enum(CURRENCIES),
    total: z.number(),
    isGift: z.boolean(),
    note: text.nullable(),
    createdAt: z.date(),
    shippedAt: z.date().nullable(),
    customer: z.object({ id: z.int(), name: text, email: text, phone: text.nullable() }),
    address: z.object({ street: text, city: text, postalCode: text, region: text.optional() }).nullable(),
    tags: z.array(text),
    lines: z.array(z.object({ sku: text, title: text, quantity: z.int(), price: z.number(), discount: z.number().nullable() }))
  }))
}

/** As an ORM's record: it keeps its columns inside, and `toJSON` gives a copy of them. */
class Model {
  #columns

  constructor (columns) {
    this.#columns = columns
  }

  toJSON () {
    return { ...this.#columns }
  }
}

export const instancesOf = (count) => ordersOf(count)
  .map((each) => new Model({ ...each, customer: new Model(each.customer), lines: each.lines.map((line) => new Model(line)) }))
