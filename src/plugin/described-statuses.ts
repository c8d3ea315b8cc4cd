// Which statuses a route describes, as types. The value of any other status is not filtered, and so is not checked.
import type { FastifySchema } from 'fastify'

type Names<Keys> = Lowercase<`${Keys & (string | number)}`>
type StatusName = `${1 | 2 | 3 | 4 | 5}${number | 'xx'}`

/** Whether an explicit `Reply` lists a type for each status, as in `{ 200: Product, '4xx': Mistake }`. */
type IsByStatus<Reply> = [keyof Reply] extends [never] ? false : Names<keyof Reply> extends StatusName ? true : false

export type BodyOf<Reply> = IsByStatus<Reply> extends true ? Reply[keyof Reply] : Reply

/** The keys of the route's `response` and of its explicit `Reply`. A plain `Reply` describes a success. */
export type Described<Schema extends FastifySchema, Reply> =
  Names<keyof Schema['response'] | (unknown extends Reply ? never : IsByStatus<Reply> extends true ? keyof Reply : '2xx')>

/** The keys under which the plugin looks for the schema of a status. A 201 falls back on the 200. */
export type KeysFor<Status extends number> = `${Status}` extends `${infer Class extends number}${number}`
  ? `${Status}` | `${Class}xx` | 'default' | (201 extends Status ? '200' : never)
  : string

export type SuccessKeys = `2${string}` | 'default'

/** `Value` if the route describes one of these keys, and otherwise any value. */
export type IfDescribed<Keys, RouteKeys, Value> = [Keys & RouteKeys] extends [never] ? unknown : Value
