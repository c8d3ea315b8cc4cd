// What a handler may give a writer, for the type that a provider derives from the response schema.
// These types follow filter/fastify/conversions.ts and values/stream-members.ts.
import type { FastifySchema } from 'fastify'
import type { Writer } from '../contract.js'
import type { Unwritten } from '../pipeline/respond-options.js'

type Bytes = Uint8Array | ArrayBuffer
/** MongoDB's Decimal128, Long and Binary. */
interface BsonValue { _bsontype: string }
/** A value of decimal.js, big.js or Prisma. */
interface Decimal { toFixed(): string }
/** A Date, a decimal, an ObjectId, a value of a date library, or pg's interval. */
type StringLike = { toJSON(): string | null } | { toISOString(): string }

/** `T`, or what the plugin converts to it. A type has no `format`, so every string takes every conversion. */
type Convertible<T> =
  T extends string ? (string extends T ? string | bigint | StringLike | Bytes | BsonValue : T)
    : T extends number ? (number extends T ? number | bigint | string | Decimal | BsonValue : T)
      : T extends readonly unknown[] ? ConvertibleList<T>
        : T extends (...args: never[]) => unknown ? T
          : T extends object ? Members<T> | { toJSON(): Members<T> } | MapOf<T>
            : T extends boolean ? T | Bytes : T

type Members<T> = { readonly [Key in keyof T]: Convertible<T[Key]> }
type MapOf<T> = string extends keyof T ? ReadonlyMap<string, Convertible<T[keyof T]>> : never
/** A tuple keeps the type of each position. */
type ConvertibleList<T extends readonly unknown[]> =
  Array<T[number]> extends T ? ReadonlyArray<Convertible<T[number]>> | ReadonlySet<Convertible<T[number]>> : Members<T>

/** `AsyncGenerator` adds no value, but lets an error name the wrong member of a generator's row. */
type Stream<Row> = AsyncIterable<Row> | AsyncGenerator<Row> | IterableIterator<Row> | ReadableStream<Row>
type ItemOf<T> = T extends ReadonlyArray<infer Item> ? Item : T
type StreamFor<List> = List extends ReadonlyArray<infer Row> ? Stream<Row> : never
type WithStreamedLists<T> =
  T extends readonly unknown[] ? T : T extends object ? { [Key in keyof T]: T[Key] | StreamFor<T[Key]> } : T

/** A stream may stand for a list that is a direct member, or for the whole. `T` is then the list, or one row. */
export type Streamable<T> = WithStreamedLists<T> | Stream<ItemOf<T>>

type SchemasIn<Response> = Response extends { content: Record<string, { schema: infer Entry }> } ? Entry : Response
type ResponseSchemas<Schema extends FastifySchema> = SchemasIn<Schema['response'][keyof Schema['response']]>

/** Zod and the other Standard Schema libraries bring their own serializer, which gets values unconverted. */
type Data<T, Schema extends FastifySchema> =
  [Extract<ResponseSchemas<Schema>, { '~standard': unknown }>] extends [never] ? Convertible<T> : T

/** Not `Uint8Array`, which is so like an array that TypeScript 7 would compare a wrong list with it in its error. */
type Encoded = ArrayBufferView | ArrayBuffer | Blob

/** What a data writer takes for a response of the type `T`. */
export type Accepted<T, Schema extends FastifySchema> =
  unknown extends T ? unknown : Streamable<Data<T, Schema>> | Encoded | Unwritten

type ValueOf<Each> = Each extends Writer<infer Value> ? Value : never

/** The value of a writer such as `file()`, which the schema does not describe. A data writer in a list rules it out. */
export type OwnValue<Choice> = unknown extends ValueOf<ItemOf<Choice>> ? never : ValueOf<ItemOf<Choice>>
