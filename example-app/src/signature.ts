import { createHash, createHmac, timingSafeEqual } from 'node:crypto'
import { Problem } from 'fastify-respond'

export function isSameSecret (one: string, other: string): boolean {
  return timingSafeEqual(createHash('sha256').update(one).digest(), createHash('sha256').update(other).digest())
}

/** The fields travel through the customer's browser, so each side signs what it sends. */
export function sign (secret: Buffer, ...values: string[]): string {
  return createHmac('sha256', secret).update(JSON.stringify(values)).digest('hex')
}

export function verify (signature: string, secret: Buffer, ...values: string[]): void {
  if (!isSameSecret(signature, sign(secret, ...values))) throw new Problem({ status: 403, detail: 'The signature does not match.' })
}
