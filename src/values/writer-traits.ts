import type { FastifyReply } from 'fastify'
import type { Writer } from '../contract.js'

export const kTraits = Symbol('fastify-respond.traits')

/** What a built-in writer may tell the pipeline beyond the public contract. */
export interface Traits {
  /** Whether it runs where the response would be empty: for `null`, `undefined` or status 204. */
  answersEmpty?(value: unknown): boolean
  /** Names the form that this request gets, when one media type has several, and adds to Vary what decides it. */
  variant?(reply: FastifyReply): string | undefined
}

export type TraitedWriter<T = unknown> = Writer<T> & { readonly [kTraits]?: Traits | undefined }

export function traitsOf (writer: TraitedWriter): Traits | undefined {
  return writer[kTraits]
}
