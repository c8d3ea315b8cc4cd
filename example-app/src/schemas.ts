import { Type, type Static } from '@sinclair/typebox'

/** What the public sees. The stored product also has `costPrice`, which this keeps out of every format. */
export const Product = Type.Object({
  id: Type.Integer({ xml: { attribute: true } }),
  name: Type.String({ minLength: 1, maxLength: 80 }),
  description: Type.String({ maxLength: 500 }),
  price: Type.Number({ minimum: 0 }),
  stock: Type.Integer({ minimum: 0 })
}, { xml: { name: 'product' } })

export const ProductList = Type.Array(Product, { xml: { name: 'products' } })
export const NewProduct = Type.Composite([Type.Omit(Product, ['id']), Type.Object({ costPrice: Type.Optional(Type.Number({ minimum: 0 })) })])
export const ProductId = Type.Object({ id: Type.Integer() })
export const Search = Type.Object({ q: Type.String({ default: '', maxLength: 80 }) })
export const StockLevel = Type.Pick(Product, ['id', 'stock'])

export type Picture = { productId: number, type: string, etag: string, size: number }
export type ProductInput = Static<typeof NewProduct>
export type StoredProduct = Static<typeof Product> & { costPrice: number | null }
