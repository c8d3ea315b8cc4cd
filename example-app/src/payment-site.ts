import formBody from '@fastify/formbody'
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import respond, { file, Problem, problemDetails, redirect, template } from 'fastify-respond'
import { Outcome, Payment } from './schemas.js'
import { signed, verify } from './signature.js'

interface PaymentSiteOptions {
  secret: Buffer
  views: URL
  assets: URL
}

/**
 * A stand-in for a payment gateway, on a loopback port of its own. It takes no money.
 * It plays a gateway that first reserves the amount, and charges it only if the shop answers that the order is now paid.
 */
export async function startPaymentSite ({ secret, views, assets }: PaymentSiteOptions): Promise<{ url: string, close: () => Promise<void> }> {
  const app = Fastify({ forceCloseConnections: true }).withTypeProvider<TypeBoxTypeProvider>()
  app.setErrorHandler(problemDetails({ html: true }))
  await app.register(formBody)
  await app.register(respond, { views: { root: views, layout: 'layout' } })

  app.get('/assets/shop.css', { writer: file({ root: assets }) }, () => 'shop.css')
  app.post('/pay', { schema: { body: Payment }, writer: template('pay') }, ({ body }) => {
    verify(secret, 'payment', body)
    return { payment: body }
  })

  const backToShop = redirect(({ returnUrl }: { returnUrl: string }) => returnUrl, {
    allow: (url) => ['127.0.0.1', 'localhost'].includes(url.hostname)
  })
  app.post('/confirm', {
    schema: { body: Type.Composite([Payment, Type.Object({ outcome: Outcome })]) },
    writer: [backToShop, template('already-paid')]
  }, async ({ body: { outcome, ...payment } }, reply) => {
    verify(secret, 'payment', payment)
    const answer = await fetch(payment.reportUrl, {
      method: 'POST',
      body: new URLSearchParams(signed(secret, 'report', { orderId: payment.orderId, outcome })),
      signal: AbortSignal.timeout(10_000)
    })
    if (!answer.ok) throw new Problem({ status: 409, detail: 'The shop refused this order, which may have expired. You were not charged.' })
    const { wasPaid } = await answer.json() as { wasPaid: boolean }
    return reply.respond(payment, { status: wasPaid ? 409 : 200 })
  })

  return { url: `${await app.listen({ port: 0, host: '127.0.0.1' })}/pay`, close: () => app.close() }
}
