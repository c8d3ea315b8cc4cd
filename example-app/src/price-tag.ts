import type { Static } from '@sinclair/typebox'
import type { Writer } from 'fastify-respond'
import type { Product } from './schemas.js'

/** A writer of the shop's own: a price tag in plain text. It sees only what the route's schema lets through. */
export const priceTag: Writer = {
  mediaTypes: ['text/plain'],
  write (value, { filter }) {
    const { name, price } = filter<Static<typeof Product>>(value)
    return `${name}\n${'─'.repeat(24)}\n€ ${price.toFixed(2)}\n`
  }
}
