import type { Static } from '@sinclair/typebox'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { blob, csv, json, ndjson, redirect, sse, template, xml, type BlobSource } from 'fastify-respond'
import { Controller, Delete, Get, Post, ResponseWriter } from 'fastify-respond/controllers'
import type { Catalogue } from './catalogue.js'
import { priceTag } from './price-tag.js'
import { NewProduct, Product, ProductId, ProductList, type StoredProduct } from './schemas.js'
import { StaffOnly } from './staff-only.js'

type ById = FastifyRequest<{ Params: Static<typeof ProductId> }>

@Controller('/products')
@ResponseWriter([json(), xml()])
export class Products {
  readonly #catalogue: Catalogue

  constructor ({ catalogue }: { catalogue: Catalogue }) {
    this.#catalogue = catalogue
  }

  @Get('', { schema: { response: { 200: ProductList } } })
  list (): Promise<StoredProduct[]> {
    return this.#catalogue.list()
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

  @Get('/:id/tag', { schema: { params: ProductId } })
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
