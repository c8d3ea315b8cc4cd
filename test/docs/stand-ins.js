// The app and the data behind the outputs that the manual's pages show. stand-ins.d.ts has their types.
import Fastify from 'fastify'

const Product = { type: 'object', properties: { id: { type: 'integer' }, name: { type: 'string' } } }
const teapot = { id: 1, name: 'Teapot', price: 39.5 }

export const app = Fastify()
export const schema = { response: { 200: { type: 'array', items: Product } } }
export const products = {
  revision: async () => 42,
  list: async () => [teapot],
  find: async () => teapot,
  create: async (body) => ({ id: 2, ...body })
}
export const database = { async * cursor () { yield teapot } }
export const orders = { count: async () => 2, async * cursor () { yield * [{ id: 1 }, { id: 2 }] } }
