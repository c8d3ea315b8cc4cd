import { Type } from '@sinclair/typebox'
import { csv, xlsx } from 'fastify-respond'
import { serializerCompiler } from 'fastify-type-provider-zod'
import { z } from 'zod'
import { createApp, request } from './app.js'
import { parseCsv } from './formats.js'
import { sheetsOf, valuesOf } from './workbook.js'

const Address = Type.Object({ city: Type.String({ title: 'City' }), zip: Type.Optional(Type.String()) })
const ZodAddress = z.object({ city: z.string().meta({ title: 'City' }), zip: z.string().optional() })

/** The same order in each schema language. */
export const LANGUAGES = {
  TypeBox: {
    object: Type.Object,
    array: Type.Array,
    integer: Type.Integer(),
    dateTime: Type.String({ format: 'date-time' }),
    Address,
    Order: Type.Object({
      id: Type.Integer({ title: 'Order no.' }),
      name: Type.String(),
      address: Type.Union([Address, Type.Null()]),
      tags: Type.Array(Type.String())
    })
  },
  Zod: {
    serializerCompiler,
    object: z.object,
    array: z.array,
    integer: z.int(),
    dateTime: z.date(),
    Address: ZodAddress,
    Order: z.object({
      id: z.int().meta({ title: 'Order no.' }),
      name: z.string(),
      address: ZodAddress.nullable(),
      tags: z.array(z.string())
    })
  }
}

export const ORDERS = [
  { id: 1, name: 'pen', address: { city: 'Cork', zip: '02138', secret: 'hidden' }, tags: ['a', 'b'], secret: 'hidden' },
  { id: 2, name: 'ink', address: null, tags: [], secret: 'hidden' }
]

/** Each writer of tables, and how to read its body as lines of cells joined by a bar. */
export const TABLE_WRITERS = {
  csv: { writerOf: csv, read: (bytes) => parseCsv(bytes).map((cells) => cells.join('|')) },
  xlsx: { writerOf: xlsx, read: async (bytes) => valuesOf((await sheetsOf(bytes))[0]).map((cells) => cells.join('|')) }
}

/** An app whose one route gives `valueOf()` under the response schema `body`. */
export async function tableApp (t, { writer, valueOf, body, language }) {
  const app = await createApp(t)
  if (language?.serializerCompiler) app.setSerializerCompiler(language.serializerCompiler)
  app.get('/', { schema: body && { response: { 200: body } }, writer }, valueOf)
  return app
}

/** Gives the lines of the table, or the body of the error. */
export async function linesOf (app, read, path = '/') {
  const response = await request(app, path)
  return response.status === 200 ? await read(response.bytes) : response.json()
}
