// Stands in for TypeBox's provider, so that a page written with `Type` is compiled with Zod's types in its place.
import { z } from 'zod'

export type { ZodTypeProvider as TypeBoxTypeProvider } from 'fastify-type-provider-zod'

export const Type = {
  Object: z.object,
  Array: z.array,
  String: (_keywords?: object) => z.string(),
  Number: (_keywords?: object) => z.number(),
  Integer: (_keywords?: object) => z.int()
}
