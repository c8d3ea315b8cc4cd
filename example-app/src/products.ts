import type { Static } from '@sinclair/typebox'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { blob, csv, json, ndjson, redirect, sse, template, xlsx, xml, type BlobSource } from 'fastify-respond'
import { Controller, Delete, Get, Post, ResponseWriter } from 'fastify-respond/controllers'
import type { Catalogue } from './catalogue.js'
import { priceTag } from './price-tag.js'
import { NewProduct, Paging, Product, ProductId, ProductList, ProductPage, type StoredProduct } from './schemas.js'
import { StaffOnly } from './staff-only.js'

type ById = FastifyRequest<{ Params: Static<typeof ProductId> }>
type Page = Omit<Static<typeof ProductPage>, 'data'> & { data: AsyncIterable<StoredProduct> }

const EUROS = '"€" #,##0.00'

const workbook = xlsx<Static<typeof Product>>({
  rows: 'data',
  sheet: 'Products',
  download: 'products.xlsx',
  columns: [
    'id', 'name', 'description', { key: 'price', format: EUROS }, 'stock',
    { title: 'Value of stock', value: ({ price, stock }) => price * stock, format: EUROS }
  ]
})

@Controller('/products')
@ResponseWriter([json(), xml()])
export class Products {
  readonly #catalogue: Catalogue

  constructor ({ catalogue }: { catalogue: Catalogue }) {
    this.#catalogue = catalogue
  }

  // JSON and XML send the whole page. CSV and the workbook send its rows.
  @Get('', { schema: { querystring: Paging, response: { 200: ProductPage } } })
  @ResponseWriter([json(), xml(), csv({ rows: 'data', bom: true, download: 'products.csv' }), workbook])
  async list ({ query: { offset, limit } }: FastifyRequest<{ Querystring: Static<typeof Paging> }>): Promise<Page> {
    const linkTo = (format: string): string => `/products?offset=${offset}&limit=${limit}&format=${format}`
    return {
      total: await this.#catalogue.count(),
      links: { csv: linkTo('csv'), xlsx: linkTo('xlsx') },
      data: this.#catalogue.all(offset, limit)
    }
  }

  @Get('/export', { schema: { response: { 200: ProductList } } })
  @ResponseWriter([json(), xml(), csv({ bom: true, download: 'catalogue.csv' }), ndjson(), sse()])
  export (): AsyncIterable<StoredProduct> {
    return this.#catalogue.all()
  }

  @Get('/:id', { schema: { params: ProductId, response: { 200: Product } } })
  @ResponseWriter([json(), xml(), template('product')])
  async show ({ params: { id } }: ById, reply: FastifyReply): Promise<FastifyReply> {
    // A client that has this revision gets a 304, and the product is never loaded.
    const etag = await this.#catalogue.revisionOf(id)
    return reply.header('cache-control', 'no-cache').respond(() => this.#catalogue.find(id), { etag })
  }

  @Get('/new')
  @ResponseWriter(template('new-product'))
  form (): object {
    return {}
  }

  @Get('/:id/tag', { schema: { params: ProductId, response: { 200: Product } } })
  @ResponseWriter(priceTag)
  tag (request: ById): Promise<StoredProduct> {
    return this.#catalogue.find(request.params.id)
  }

  @Get('/:id/picture', { schema: { params: ProductId } })
  @ResponseWriter(blob())
  picture (request: ById): Promise<BlobSource> {
    return this.#catalogue.picture(request.params.id)
  }

  @Post('', { schema: { body: NewProduct, response: { 201: Product } } })
  @ResponseWriter([json(), xml(), redirect()])
  @StaffOnly()
  create (request: FastifyRequest<{ Body: Static<typeof NewProduct> }>, reply: FastifyReply): FastifyReply {
    return reply.respond(this.#catalogue.add(request.body), { location: (product) => `/products/${product.id}` })
  }

  @Delete('/:id', { schema: { params: ProductId } })
  @StaffOnly()
  remove (request: ById): Promise<void> {
    return this.#catalogue.remove(request.params.id)
  }
}
