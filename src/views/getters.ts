import { isObject } from '../values/kinds.js'
import { ignore } from '../values/source.js'

const kGetters = Symbol('fastify-respond.getters')

/** The getters of a record, unread. Under a symbol, this survives each copy that is made on the way to a template. */
interface Getters {
  readonly record: object
  readonly names: readonly string[]
  /** Those of the template that includes this one. */
  readonly outer?: Getters | undefined
}

type Data = Record<string, unknown> & { [kGetters]?: Getters }

interface Members {
  readonly getters: string[]
  readonly others: string[]
}

const membersByPrototype = new WeakMap<object, Members>()

/**
 * Adds to a copy of a record what copying leaves out: its class's methods, bound so that private fields work, and its
 * getters. A getter wins over a local of its name, as a property does; an ORM's many methods do not.
 */
export function addInherited (data: Data, record: object): void {
  const prototype: object | null = Object.getPrototypeOf(record)
  if (prototype === null || prototype === Object.prototype) return
  const { getters, others } = membersOf(prototype)
  for (const name of others) {
    if (Object.hasOwn(data, name)) continue
    const member: unknown = Reflect.get(record, name)
    data[name] = typeof member === 'function' ? member.bind(record) : member
  }
  // Some libraries define a record's fields on the record itself, and hide them from a copy.
  const isCopied = (name: string): boolean => Object.prototype.propertyIsEnumerable.call(record, name)
  const names = [...getters, ...Object.getOwnPropertyNames(record)].filter((name) => !isCopied(name))
  if (names.length === 0) return
  for (const name of names) data[name] = undefined
  data[kGetters] = { record, names }
}

/** The data of an `include(name, record)`, made fit for the copy that Eta takes of it. */
export function forInclude (record: unknown, including: Data | undefined): unknown {
  if (!isObject(record) || Object.getPrototypeOf(record) === Object.prototype) return record
  const data: Data = { ...record }
  addInherited(data, record)
  const getters = data[kGetters]
  if (getters !== undefined) data[kGetters] = { ...getters, outer: including?.[kGetters] }
  return data
}

/** For an engine that reads the data itself: a getter runs only if the template asks for it. */
export function withLazyGetters (given: object): object {
  const data = given as Data
  for (let getters = data?.[kGetters]; getters !== undefined; getters = getters.outer) defineLazily(data, getters)
  return data
}

function defineLazily (data: Data, { record, names }: Getters): void {
  for (const name of names) {
    // An include or a layout may have been given a value of that name, or a record that has it.
    const present = Object.getOwnPropertyDescriptor(data, name)
    if (present?.value !== undefined || present?.get !== undefined) continue
    Object.defineProperty(data, name, {
      enumerable: false,
      configurable: true,
      get: () => Reflect.get(record, name),
      set: (value) => Object.defineProperty(data, name, { value, enumerable: true, writable: true })
    })
  }
}

/** For an engine that gets a copy, each getter must run first. One that fails harms only a page that shows it. */
export function withGettersRead (given: object): object {
  const getters = (given as Data | undefined)?.[kGetters]
  if (getters === undefined) return given
  const data: Data = { ...given, [kGetters]: undefined }
  for (const name of getters.names) data[name] ??= read(getters.record, name)
  return data
}

function read (record: object, name: string): unknown {
  try {
    const value: unknown = Reflect.get(record, name)
    if (value instanceof Promise) value.catch(ignore)
    return value
  } catch (error) {
    const rethrow = (): never => { throw error }
    return new Proxy({}, { get: rethrow, has: rethrow, ownKeys: rethrow })
  }
}

function membersOf (prototype: object): Members {
  let members = membersByPrototype.get(prototype)
  if (members === undefined) {
    members = { getters: [], others: [] }
    const seen = new Set(['constructor', '__proto__'])
    for (let each = prototype; each !== null && each !== Object.prototype; each = Object.getPrototypeOf(each)) {
      for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(each))) {
        if (!seen.has(name)) members['value' in descriptor ? 'others' : 'getters'].push(name)
        seen.add(name)
      }
    }
    membersByPrototype.set(prototype, members)
  }
  return members
}
