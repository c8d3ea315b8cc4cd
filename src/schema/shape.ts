/** The OpenAPI `xml` object. */
export interface XmlHints {
  name?: string
  namespace?: string
  prefix?: string
  attribute?: boolean
  wrapped?: boolean
  /** From OpenAPI 3.2. It takes the place of `attribute` and `wrapped`. */
  nodeType?: 'element' | 'attribute' | 'text' | 'cdata' | 'none'
  /** Not a keyword: the schema is an `element` that refers to a `cdata` one. */
  holdsCdata?: true
}

/** What formats need to know of a JSON schema, with references followed and branches merged. It may have cycles. */
export interface Shape {
  /** The types that it allows, but for null. Empty when it names none. */
  types: ReadonlySet<string>
  /** The only one of `types`. */
  type: string | undefined
  format: string | undefined
  title: string | undefined
  nullable: boolean
  isWriteOnly: boolean
  isBase64: boolean
  required: ReadonlySet<string>
  /** The keys that any of its parts requires, which Fastify writes first. */
  leading: ReadonlySet<string>
  /** The same for every place that refers to one object's schema. */
  model: string
  /** In the order in which they are declared. */
  properties: Map<string, Shape>
  items: Shape | undefined
  /** The members of a tuple. */
  tuple: Shape[] | undefined
  /** The items that follow those of a tuple. */
  rest: Shape | undefined
  /** The members that `properties` does not list, where a schema describes them. */
  extras: Shape | undefined
  /** Which of those has which shape: the first rule that matches. Undefined where several schemas have a say. */
  extraRules: ExtraRule[] | undefined
  /** The only values that it allows, by `const` or `enum`. */
  values: readonly unknown[] | undefined
  /** The shape under each option of its first `anyOf` or `oneOf`, made on demand. An option may have options. */
  options: () => readonly Shape[]
  /** What its unions and conditions go by, made on demand. Undefined if it has none. */
  choice: () => Choice | undefined
  /** Whether keys that `properties` does not list may pass. */
  open: boolean
  /** Whether it is certain that a key which `properties` does not list makes an object invalid. */
  refusesOtherKeys: boolean
  /** Whether it is certain that null is invalid. */
  refusesNull: boolean
  /** Whether the value picks among schemas at this level, by `anyOf`, `oneOf` or `if`. */
  branches: boolean
  /** Whether it does so by `if`. */
  hasCondition: boolean
  /** Whether a list as a whole picks the schema of its items, so that one item alone cannot be judged. */
  judgesWholeList: boolean
  xml: XmlHints
}

export interface Choice {
  /** The options as they are validated, without the keywords beside their union. Empty if there are several unions. */
  readonly options: readonly Shape[]
  /** The members whose values an option or a condition looks at. Undefined if it may look at any member or item. */
  readonly testedKeys: ReadonlySet<string> | undefined
}

/** Without a pattern it is for every key, and without a shape it lets anything through. */
export interface ExtraRule { pattern: RegExp | undefined, shape: Shape | undefined }

/** The shape of a value about which no schema says anything. */
export const UNKNOWN: Shape = {
  types: new Set(),
  type: undefined,
  format: undefined,
  title: undefined,
  nullable: false,
  isWriteOnly: false,
  isBase64: false,
  required: new Set(),
  leading: new Set(),
  model: '',
  properties: new Map(),
  items: undefined,
  tuple: undefined,
  rest: undefined,
  extras: undefined,
  extraRules: undefined,
  values: undefined,
  options: () => [],
  choice: () => undefined,
  open: false,
  refusesOtherKeys: false,
  refusesNull: false,
  branches: false,
  hasCondition: false,
  judgesWholeList: false,
  xml: {}
}

export function listOf (items: Shape): Shape {
  return { ...UNKNOWN, types: new Set(['array']), type: 'array', items }
}

export function allowsList (shape: Shape): boolean {
  return shape.types.has('array') || shape.items !== undefined || shape.tuple !== undefined
}

/** Whether it names its types, and none of them has parts. */
export function isScalar ({ types }: Shape): boolean {
  return types.size > 0 && !types.has('object') && !types.has('array')
}

/** Whether it says nothing of what a value is, so that all of it is shown. */
export function isAnything ({ types, properties, items, tuple, open }: Shape): boolean {
  return types.size === 0 && properties.size === 0 && items === undefined && tuple === undefined && !open
}

export function ruleFor ({ extraRules }: Shape, key: string): ExtraRule | undefined {
  return extraRules?.find(({ pattern }) => pattern?.test(key) ?? true)
}

export function innerShapes ({ properties, tuple = [], items, rest, extras }: Shape): Shape[] {
  return [...properties.values(), ...tuple, items, rest, extras].filter((part) => part !== undefined)
}

const recursive = new WeakMap<Shape, boolean>()

/** Whether a shape leads to one that holds itself. */
export function isRecursive (shape: Shape): boolean {
  if (!recursive.has(shape)) {
    // Met again before the answer is in, it lies on a cycle.
    recursive.set(shape, true)
    recursive.set(shape, innerShapes(shape).some(isRecursive))
  }
  return recursive.get(shape) === true
}
