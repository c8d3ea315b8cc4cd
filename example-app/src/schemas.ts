import { Type, type Static, type TArray, type TSchema } from '@sinclair/typebox'

/** What the public sees. The stored product also has `costPrice`, which this keeps out of every format. */
export const Product = Type.Object({
  id: Type.Integer({ title: 'No.', xml: { attribute: true } }),
  name: Type.String({ title: 'Name', minLength: 1, maxLength: 80 }),
  description: Type.String({ title: 'Description', maxLength: 500 }),
  price: Type.Number({ title: 'Price', minimum: 0 }),
  stock: Type.Integer({ title: 'In stock', minimum: 0 })
}, { xml: { name: 'product' } })

const listOf = <Item extends TSchema>(item: Item): TArray<Item> => Type.Array(item, { xml: { name: 'products' } })
const pageOf = (item: TSchema): TSchema => Type.Object({
  total: Type.Integer(),
  links: Type.Object({ csv: Type.String(), xlsx: Type.String() }),
  data: Type.Array(item, { xml: { wrapped: true } })
}, { xml: { name: 'page' } })

export const ProductList = listOf(Product)
export const ProductPage = pageOf(Product)

/** Staff also see what a product costs the shop. */
export const StaffProduct = Type.Composite(
  [Product, Type.Object({ costPrice: Type.Union([Type.Number(), Type.Null()], { title: 'Cost' }) })], { xml: { name: 'product' } })
export const StaffList = listOf(StaffProduct)
export const StaffPage = pageOf(StaffProduct)

export const Paging = Type.Object({
  offset: Type.Integer({ minimum: 0, maximum: 1_000_000_000, default: 0 }),
  limit: Type.Integer({ minimum: 1, maximum: 100_000, default: 500 })
})

const EUROS = { minimum: 0, maximum: 1_000_000, multipleOf: 0.01 }
/** Each description is also the form's message for a mistake in that field. */
export const NewProduct = Type.Object({
  name: Type.String({ pattern: '\\S', maxLength: 80, description: 'Give a name of up to 80 characters.' }),
  description: Type.String({ maxLength: 500, description: 'Keep the description to 500 characters.' }),
  price: Type.Number({ ...EUROS, description: 'Give a price such as 12.50: whole cents, from 0 to a million euros.' }),
  stock: Type.Integer({ minimum: 0, description: 'Give the stock as a whole number, 0 or more.' }),
  // With `nullable`, Ajv reads a form's empty field as null.
  costPrice: Type.Optional(Type.Number({ ...EUROS, nullable: true, description: 'Give a cost such as 4.80, or none.' })),
  formId: Type.Optional(Type.String({ maxLength: 80, description: 'Posting the same product with the same id again adds nothing.' }))
})

export const ProductId = Type.Object({ id: Type.Integer() })
export const Search = Type.Object({
  q: Type.String({ default: '', maxLength: 80 }),
  page: Type.Integer({ minimum: 1, maximum: 1_000_000, default: 1 })
})
export const StockLevel = Type.Pick(Product, ['id', 'stock'])

const Text = Type.String()
export const Payment = Type.Object({ orderId: Text, item: Text, amount: Text, returnUrl: Text, reportUrl: Text, signature: Text })
export const Outcome = Type.Union([Type.Literal('paid'), Type.Literal('cancelled'), Type.Literal('declined')])
export const PaymentReport = Type.Object({ orderId: Text, outcome: Outcome, signature: Text })

/** An order keeps its own copy of the name and the price, so it outlives its product. */
export interface Order {
  id: string
  productId: number
  item: string
  amount: string
  state: 'open' | 'unavailable' | PaymentOutcome
}
export type PaymentOutcome = Static<typeof Outcome>
export type Picture = { productId: number, type: string, etag: string, size: number }
export type ProductInput = Static<typeof NewProduct>
export type StoredProduct = Static<typeof Product> & { costPrice: number | null }
