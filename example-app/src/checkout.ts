import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import { formRedirect, template } from 'fastify-respond'
import type { Catalogue } from './catalogue.js'
import { ProductId } from './schemas.js'
import { sign, verify } from './signature.js'

const PaymentReport = Type.Object({ orderId: Type.String(), signature: Type.String() })

/** Plain routes, beside the controller: to the payment site with a POST, and back with another. */
export const checkout: FastifyPluginAsyncTypebox<{ catalogue: Catalogue, secret: Buffer, paymentUrl: string }> = async (app, { catalogue, secret, paymentUrl }) => {
  app.post('/checkout', {
    schema: { body: ProductId },
    writer: formRedirect({ url: paymentUrl, title: 'On to the payment' })
  }, async (request) => {
    const { orderId, product } = await catalogue.order(request.body.id)
    const amount = product.price.toFixed(2)
    const returnUrl = `${request.protocol}://${request.host}/checkout/paid`
    return { fields: { orderId, amount, returnUrl, item: product.name, signature: sign(secret, orderId, amount, returnUrl) } }
  })

  app.post('/checkout/paid', { schema: { body: PaymentReport }, writer: template('thanks') }, (request) => {
    verify(request.body.signature, secret, request.body.orderId, 'paid')
    return catalogue.markPaid(request.body.orderId)
  })
}
