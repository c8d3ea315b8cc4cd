import formBody from '@fastify/formbody'
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import respond, { file, formRedirect, template } from 'fastify-respond'
import { sign, verify } from './signature.js'

const Payment = Type.Object({ orderId: Type.String(), amount: Type.String(), returnUrl: Type.String(), item: Type.String(), signature: Type.String() })

/** A stand-in for a payment gateway, on a loopback port of its own. It takes no money. */
export async function startPaymentSite ({ secret, views, assets }: { secret: Buffer, views: URL, assets: URL }): Promise<{ url: string, close: () => Promise<void> }> {
  const app = Fastify({ forceCloseConnections: true }).withTypeProvider<TypeBoxTypeProvider>()
  await app.register(formBody)
  await app.register(respond, { views: { root: views, layout: 'layout' } })

  app.get('/assets/shop.css', { writer: file({ root: assets }) }, () => 'shop.css')
  app.post('/pay', { schema: { body: Payment }, writer: template('pay') }, ({ body }) => body)
  app.post('/confirm', { schema: { body: Payment }, writer: formRedirect({ title: 'Back to the shop' }) }, ({ body }) => {
    verify(body.signature, secret, body.orderId, body.amount, body.returnUrl)
    return { url: body.returnUrl, fields: { orderId: body.orderId, signature: sign(secret, body.orderId, 'paid') } }
  })

  return { url: `${await app.listen({ port: 0, host: '127.0.0.1' })}/pay`, close: () => app.close() }
}
