import type { Copy } from '../fastify/generate.js'

const copies = new WeakMap<object, Copy>()

/** Notes that `copy` gives the data whose JSON this very function would, so that no format has to parse that. */
export function offerCopy<Serialize extends object> (serialize: Serialize, copy: Copy): Serialize {
  copies.set(serialize, copy)
  return serialize
}

export function offeredCopyOf (serialize: object): Copy | undefined {
  return copies.get(serialize)
}
