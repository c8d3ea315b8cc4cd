import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import { formRedirect, json, template, viewsOf } from 'fastify-respond'
import type { Catalogue } from './catalogue.js'
import { PaymentReport, ProductId, type Order } from './schemas.js'
import { signed, verify } from './signature.js'

interface CheckoutOptions {
  catalogue: Catalogue
  secret: Buffer
  paymentUrl: string
}

/** Plain routes, beside the controller. The browser goes to the payment site with a POST, and comes back to its order. */
export const checkout: FastifyPluginAsyncTypebox<CheckoutOptions> = async (app, { catalogue, secret, paymentUrl }) => {
  app.post('/checkout', {
    schema: { body: ProductId },
    writer: formRedirect({ url: paymentUrl, title: 'On to the payment' })
  }, async (request) => {
    // The amount comes from our records, never from the request.
    const { id: orderId, item, amount } = await catalogue.order(request.body.id)
    const returnUrl = `${request.protocol}://${request.host}/orders/${orderId}`
    const reportUrl = `${app.listeningOrigin}/checkout/paid`
    // A browser rewrites the line breaks in a form, which would break the signature.
    return { fields: signed(secret, 'payment', { orderId, item: item.replace(/[\s\p{Cc}]+/gu, ' '), amount, returnUrl, reportUrl }) }
  })

  // The payment site itself calls this webhook, so a payment counts even if the browser never comes back.
  app.post('/checkout/paid', { schema: { body: PaymentReport }, writer: json() }, async ({ body, log }) => {
    verify(secret, 'report', body)
    const { order, wasPaid } = await catalogue.settle(body.orderId, body.outcome)
    if (order.state === 'paid' && !wasPaid) mailReceipt(order).catch((error) => log.error(error))
    return { state: order.state, wasPaid }
  })

  // Only the customer knows the random id, so the order's page needs no sign-in.
  app.get('/orders/:id', { schema: { params: Type.Object({ id: Type.String() }) }, writer: template('order') }, (request, reply) => {
    reply.header('cache-control', 'no-store')
    return catalogue.findOrder(request.params.id)
  })

  /** Prints the receipt. A real shop would give this text to its mail library. */
  async function mailReceipt (order: Order): Promise<void> {
    console.log(await viewsOf(app).render('receipt', order, { layout: false, mediaType: 'text/plain' }))
  }
}
