import { randomUUID } from 'node:crypto'
import type { Static } from '@sinclair/typebox'
import type { FastifyReply, FastifyRequest, FastifySchemaValidationError } from 'fastify'
import { blob, csv, json, ndjson, redirect, sse, template, xlsx, xml, type BlobSource, type Column, type Writer } from 'fastify-respond'
import { Controller, Delete, Get, Post, ResponseWriter } from 'fastify-respond/controllers'
import type { Catalogue } from './catalogue.js'
import { priceTag } from './price-tag.js'
import { NewProduct, Paging, Product, ProductId, ProductList, ProductPage, StaffList, StaffPage, StaffProduct, type StoredProduct } from './schemas.js'
import { forStaff, isStaff, requireStaff, StaffOnly } from './staff.js'

type ById = FastifyRequest<{ Params: Static<typeof ProductId> }>
type Submission = FastifyRequest<{ Body: Static<typeof NewProduct> }>

const EUROS = '"€" #,##0.00'

/** JSON and XML send the whole page. CSV and the workbook send its rows. */
function pageWriters (...moreColumns: Array<Column<Static<typeof Product>>>): Writer[] {
  const workbook = xlsx<Static<typeof Product>>({
    rows: 'data',
    sheet: 'Products',
    download: 'products.xlsx',
    columns: [
      'id', 'name', 'description', { key: 'price', format: EUROS }, 'stock',
      { title: 'Value of stock', value: ({ price, stock }) => price * stock, format: EUROS }, ...moreColumns
    ]
  })
  return [json(), xml(), csv({ rows: 'data', bom: true, download: 'products.csv' }), workbook]
}

const staffWriters = pageWriters({ key: 'costPrice', format: EUROS })

/** A message for each field of the form that is wrong. */
function mistakesIn (request: Submission): Record<string, string | undefined> {
  const failures: FastifySchemaValidationError[] = request.validationError?.validation ?? []
  const wrongFields = failures.map(({ instancePath, params }) => params.missingProperty ?? instancePath.slice(1))
  const mistakes = Object.entries(NewProduct.properties)
    .filter(([field]) => wrongFields.includes(field))
    .map(([field, { description }]) => [field, description])
  if (!isStaff(request)) mistakes.push(['staffKey', 'That is not the staff key.'])
  return Object.fromEntries(mistakes)
}

@Controller('/products')
@ResponseWriter([json(), xml()])
export class Products {
  readonly #catalogue: Catalogue

  constructor ({ catalogue }: { catalogue: Catalogue }) {
    this.#catalogue = catalogue
  }

  @Get('', { schema: { querystring: Paging, response: { 200: ProductPage } } })
  @ResponseWriter(pageWriters())
  async list ({ query: { offset, limit } }: FastifyRequest<{ Querystring: Static<typeof Paging> }>, reply: FastifyReply): Promise<FastifyReply> {
    const linkTo = (format: string): string => `/products?offset=${offset}&limit=${limit}&format=${format}`
    const schema = forStaff(reply, StaffPage)
    return reply.respond({
      total: await this.#catalogue.count(),
      links: { csv: linkTo('csv'), xlsx: linkTo('xlsx') },
      data: this.#catalogue.all(offset, limit)
    }, { schema, writer: schema && staffWriters })
  }

  @Get('/export', { schema: { response: { 200: ProductList } } })
  @ResponseWriter([json(), xml(), csv({ bom: true, download: 'catalogue.csv' }), ndjson(), sse()])
  export (_request: FastifyRequest, reply: FastifyReply): FastifyReply {
    return reply.respond(this.#catalogue.all(), { schema: forStaff(reply, StaffList) })
  }

  @Get('/:id', { schema: { params: ProductId, response: { 200: Product } } })
  @ResponseWriter([json(), xml(), template('product', { filter: true })])
  async show ({ params: { id } }: ById, reply: FastifyReply): Promise<FastifyReply> {
    // A client that has this revision gets a 304, and the product is never loaded.
    const etag = await this.#catalogue.revisionOf(id)
    return reply.header('cache-control', 'no-cache').respond(() => this.#catalogue.find(id), { etag, schema: forStaff(reply, StaffProduct) })
  }

  @Get('/new')
  @ResponseWriter(template('new-product'))
  form (_request: FastifyRequest, reply: FastifyReply): object {
    // No cache may hand out one id twice.
    reply.header('cache-control', 'no-store')
    return { given: { formId: randomUUID() }, mistakes: {} }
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

  @Post('', { schema: { body: NewProduct, response: { 201: Product } }, attachValidation: true })
  @ResponseWriter([json(), xml(), redirect(), template('new-product')])
  create (request: Submission, reply: FastifyReply): FastifyReply {
    const isForm = request.headers['content-type']?.startsWith('application/x-www-form-urlencoded') === true
    const mistakes = mistakesIn(request)
    if (isForm && Object.keys(mistakes).length > 0) {
      const { name, description, price, stock, costPrice, formId } = request.body
      // Under an error status, redirect() leaves a browser to the form.
      const status = isStaff(request) ? 422 : 401
      if (status === 401) reply.header('www-authenticate', 'Bearer')
      return reply.respond({ given: { name, description, price, stock, costPrice, formId }, mistakes }, { status })
    }
    requireStaff(reply)
    if (request.validationError !== undefined) throw request.validationError
    return reply.respond(this.#catalogue.add(request.body), { location: (product) => `/products/${product.id}` })
  }

  @Delete('/:id', { schema: { params: ProductId, response: { 204: { type: 'null' } } } })
  @StaffOnly()
  remove (request: ById): Promise<void> {
    return this.#catalogue.remove(request.params.id)
  }
}
