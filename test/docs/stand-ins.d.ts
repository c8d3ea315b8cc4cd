// What the examples of the manual take for granted.
import type { EventEmitter } from 'node:events'
import type { FastifyInstance, FastifyRequest, FastifySchema } from 'fastify'

interface Product { id: number, name: string, price: number }

declare global {
  const app: FastifyInstance
  const schema: FastifySchema
  const products: { revision (): Promise<number>, list (): Promise<Product[]>, find (id: number): Promise<Product>, create (body: unknown): Promise<Product> }
  const database: { cursor (): AsyncIterable<Product>, begin (request: FastifyRequest): Promise<{ commit (): Promise<void>, rollback (): Promise<void> }> }
  const orders: { count (): Promise<number>, cursor (): AsyncIterable<{ id: number }> }
  const stock: EventEmitter & { since (id: unknown, signal: AbortSignal): AsyncIterable<{ version: number }> }
  const tracker: { capture (error: Error, context: object): void }
  const provider: { authorize (request: FastifyRequest): Promise<{ redirectUri: string, code: string, state?: string }>, redirectUrisOf (request: FastifyRequest): Promise<string[]> }
  function rolesOf (request: FastifyRequest): string[]
  function printToPdf (html: string, signal: AbortSignal): Promise<Uint8Array>
}
