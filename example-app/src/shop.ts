import { randomBytes } from 'node:crypto'
import formBody from '@fastify/formbody'
import helmet from '@fastify/helmet'
import swagger from '@fastify/swagger'
import type { Static } from '@sinclair/typebox'
import { asClass, asValue, createContainer } from 'awilix'
import Fastify, { type FastifyRequest } from 'fastify'
import respond, { file, Problem, problemDetails, sse, template, xmlKeyword } from 'fastify-respond'
import { controllers } from 'fastify-respond/controllers'
import { workerPool } from 'fastify-respond/workers'
import { Catalogue } from './catalogue.js'
import { checkout } from './checkout.js'
import { startPaymentSite } from './payment-site.js'
import { Products } from './products.js'
import { Search, StockLevel } from './schemas.js'
import { addStaffSignIn } from './staff.js'

const folder = (name: string): URL => new URL(`../${name}`, import.meta.url)
const wildcard = (request: FastifyRequest<{ Params: { '*': string } }>): string => request.params['*']

export interface ShopOptions {
  port: number
  staffKey: string
  logLevel: string
}

export async function startShop ({ port, staffKey, logLevel }: ShopOptions): Promise<{ url: string, close: () => Promise<void> }> {
  const errorHandler = problemDetails({ html: template('error') })
  const app = Fastify({
    logger: { level: logLevel },
    // allErrors lets a form show every mistake. It is safe only while no request schema has an array or a slow pattern.
    // multipleOfPrecision makes 19.99 count as a multiple of 0.01.
    ajv: { plugins: [xmlKeyword], customOptions: { allErrors: true, multipleOfPrecision: 6 } },
    // Fastify refuses a malformed URL before routing, where the usual error handler does not apply.
    frameworkErrors: errorHandler,
    // A browser keeps spare connections open, which would otherwise hold up Ctrl-C.
    forceCloseConnections: true
  })
  app.setErrorHandler(errorHandler)
  app.setNotFoundHandler(() => { throw new Problem({ status: 404, detail: 'There is no page at this address.' }) })

  const assets = file({ root: folder('assets'), compress: true, fingerprint: true, cacheControl: 'public, max-age=60' })
  const htmx = file({ root: new URL('.', import.meta.resolve('htmx-4')), compress: true, fingerprint: true })

  await app.register(helmet, {
    // The shop has no TLS, so the browser must not upgrade its requests to https.
    contentSecurityPolicy: { directives: { upgradeInsecureRequests: null } },
    // Under helmet's no-referrer, the shop's own forms would send "Origin: null" and fail the CSRF check.
    referrerPolicy: { policy: 'same-origin' }
  })
  await app.register(formBody)
  await app.register(swagger, { openapi: { info: { title: 'The shop', version: '1.0.0' } } })
  await app.register(respond, {
    formatParam: 'format',
    views: { root: folder('views'), layout: 'layout', defaultContext: { asset: assets.url, htmxAsset: htmx.url } }
  })
  await addStaffSignIn(app, staffKey)

  // SQLite blocks, so the repository gets a thread of its own. A single one keeps its writes in order.
  const repository = workerPool<typeof import('./repository.js')>(app, new URL('./repository.js', import.meta.url), { threads: 1 })
  const container = createContainer().register({ repository: asValue(repository), catalogue: asClass(Catalogue).singleton() })
  const catalogue = container.resolve<Catalogue>('catalogue')
  await app.register(controllers, { controllers: [Products], resolve: (Class) => container.build(Class) })

  const listings = { '/': template('home'), '/search': template('search', { fragment: { block: 'results' } }) }
  for (const [path, writer] of Object.entries(listings)) {
    app.get<{ Querystring: Static<typeof Search> }>(path, { schema: { querystring: Search }, writer }, async (request, reply) => {
      const { q: query, page } = request.query
      // Without this, the Back button would show the stock as it was before a sale.
      reply.header('cache-control', 'no-store')
      return { query, page, ...await catalogue.search(query, page) }
    })
  }
  app.get('/stock', { schema: { response: { 200: StockLevel } }, writer: sse({ event: 'stock' }) },
    (_request, reply) => reply.respond(({ signal }) => catalogue.stockLevels(signal)))

  app.get('/docs', { schema: { hide: true } }, (_request, reply) => reply.redirect('/docs/'))
  app.get('/docs/*', { writer: file({ root: folder('docs'), compress: true }) }, wildcard)
  app.get('/assets/*', { writer: assets }, wildcard)
  app.get('/htmx/*', { writer: htmx }, wildcard)
  // A fixed address for pages that are not templates.
  app.get('/assets/htmx.js', { writer: htmx }, () => 'htmx.min.js')
  app.get('/openapi.json', { schema: { hide: true } }, () => app.swagger())

  const secret = randomBytes(32)
  const payments = await startPaymentSite({ secret, views: folder('views/payment-site'), assets: folder('assets') })
  app.addHook('onClose', payments.close)
  await app.register(checkout, { catalogue, secret, paymentUrl: payments.url })

  return { url: await app.listen({ port, host: '127.0.0.1' }), close: () => app.close() }
}
