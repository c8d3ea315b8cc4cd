// Tells which writers send stored bytes or form fields. The mark travels in a writer's description of its response,
// because a wrapper forwards that, however it was made.
import type { DescribeContext, ResponseDescription, Writer } from '../contract.js'

export type PayloadKind = 'bytes' | 'form'

const kKind = Symbol('fastify-respond.payloadKind')

type Describe = (context: DescribeContext) => ResponseDescription

const kinds = new WeakMap<object, PayloadKind | undefined>()

/** A `describeResponse` for a writer of this kind. */
export function describeAs (kind: PayloadKind, describe: Describe): Describe {
  return (context) => ({ ...describe(context), [kKind]: kind })
}

export function payloadKindOf (writer: Writer<never>): PayloadKind | undefined {
  if (!kinds.has(writer)) kinds.set(writer, askKind(writer))
  return kinds.get(writer)
}

function askKind (writer: Writer<never>): PayloadKind | undefined {
  const context: Partial<DescribeContext> = { mediaType: writer.mediaTypes?.[0], version: 3, resolve: (schema) => schema }
  try {
    return Object(writer.describeResponse?.(context as DescribeContext))[kKind]
  } catch {
    // A description that needs the route is not one of ours.
    return undefined
  }
}
