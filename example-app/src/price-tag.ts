import type { Writer } from 'fastify-respond'

/** A writer of the shop's own: a price tag in plain text. It gets the value unfiltered, and picks what it shows. */
export const priceTag: Writer<{ name: string, price: number }> = {
  mediaTypes: ['text/plain'],
  write: ({ name, price }) => `${name}\n${'─'.repeat(24)}\n€ ${price.toFixed(2)}\n`
}
