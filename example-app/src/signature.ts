import { createHash, createHmac, timingSafeEqual } from 'node:crypto'
import { Problem } from 'fastify-respond'

export function isSameSecret (one: string, other: string): boolean {
  return timingSafeEqual(createHash('sha256').update(one).digest(), createHash('sha256').update(other).digest())
}

/** A signature covers the purpose too, so the one on a customer's payment form cannot pass for a report of payment. */
type Purpose = 'payment' | 'report'
type Fields = Record<string, string>

function sign (secret: Buffer, purpose: Purpose, fields: Fields): string {
  const pairs = Object.keys(fields).sort().map((name) => [name, fields[name]])
  return createHmac('sha256', secret).update(JSON.stringify([purpose, pairs])).digest('hex')
}

/** Adds a signature over all of the fields. */
export function signed (secret: Buffer, purpose: Purpose, fields: Fields): Fields {
  return { ...fields, signature: sign(secret, purpose, fields) }
}

export function verify (secret: Buffer, purpose: Purpose, { signature = '', ...fields }: Fields): void {
  if (isSameSecret(signature, sign(secret, purpose, fields))) return
  throw new Problem({ status: 403, detail: 'The signature does not match.' })
}
