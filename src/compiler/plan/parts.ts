import { masksLoss } from '../../data/filter/masking.js'
import { isRecursive, mend } from '../../data/filter/convert.js'
import type { Serialize } from '../../fastify/internals.js'
import type { Schema, SharedSchemas } from '../../schema/references.js'
import { shapeOf } from '../../schema/shape.js'
import { isObject } from '../../values/kinds.js'
import type { OtherPlan } from './plan.js'

/** An empty object may stand for a Map or a stream. A line break comes from `format: 'unsafe'`, `undefined` from a function. */
const NEEDS_GENERAL_PATH = /\{\}|[\r\n]|(?:^|[:,[])undefined/

/** Has Fastify's own compiler make serializers for the parts of a schema that are not compiled here, when first used. */
export class Parts {
  readonly #compile: (schema: Schema) => Serialize
  readonly #shared: SharedSchemas
  readonly #rootId: unknown
  readonly #validators = new Map<string, (value: unknown) => boolean>()

  constructor (compile: (schema: Schema) => Serialize, shared: SharedSchemas, rootId: unknown) {
    this.#compile = compile
    this.#shared = shared
    this.#rootId = rootId
  }

  /** `isValidated` says that the part is within an option of a union, whose choice depends on it. */
  of (part: Schema, isValidated: boolean): OtherPlan {
    // Fastify's compiler forgets a shared schema when it is given another with the same id.
    const { $id, ...schema } = part
    return otherOf(this.#lazily(isValidated ? { anyOf: [schema] } : schema))
  }

  validatorOf (limits: Schema): (value: unknown) => boolean {
    const key = JSON.stringify(limits)
    let validate = this.#validators.get(key)
    if (validate === undefined) {
      const serialize = this.#lazily({ if: limits, then: { const: true }, else: { const: false } })
      this.#validators.set(key, validate = (value) => serialize(value) === 'true')
    }
    return validate
  }

  #lazily (schema: Schema): (value: unknown) => string | undefined {
    let serialize: ((value: unknown) => string | undefined) | undefined
    return (value) => {
      if (serialize === undefined) {
        // It stays so if the compiler throws.
        serialize = () => undefined
        if (this.#standsAlone(schema)) serialize = this.#serializerOf(schema) ?? serialize
      }
      return serialize(value)
    }
  }

  #serializerOf (schema: Schema): ((value: unknown) => string | undefined) | undefined {
    const shape = shapeOf(schema, this.#shared)
    if (isRecursive(shape)) return undefined
    const serialize = this.#compile(schema)
    if (!masksLoss(shape)) return serialize
    return (value) => Object.is(mend(value, shape, { place: '', isBound: true }), value) ? serialize(value) : undefined
  }

  /** Whether each reference leads to a shared schema, and so means the same outside the route's. */
  #standsAlone (schema: Schema): boolean {
    const references = referencesIn(schema).map((reference) => reference.split('#')[0] as string)
    return references.every((id) => id !== this.#rootId && Object.hasOwn(this.#shared(), id))
  }
}

export function otherOf (serialize: (value: unknown) => string | undefined): OtherPlan {
  return {
    kind: 'other',
    json (value) {
      const json = serialize(value)
      if (json === '{}') return isEmpty(value) ? json : undefined
      return json === undefined || NEEDS_GENERAL_PATH.test(json) ? undefined : json
    }
  }
}

function isEmpty (value: unknown): boolean {
  return isObject(value) ? value.constructor === Object && Reflect.ownKeys(value).length === 0 : value === null
}

function referencesIn (schema: unknown): string[] {
  if (!isObject(schema)) return []
  return Object.entries(schema).flatMap(([key, part]) =>
    key === '$ref' && typeof part === 'string' ? part : referencesIn(part))
}
