import { isDeepStrictEqual } from 'node:util'
import type { DescribeContext, ResponseDescription } from '../../contract.js'
import { isNull } from '../../openapi/document.js'
import type { Schema } from '../../schema/references.js'
import { shapeOf } from '../../schema/shape-of.js'
import { allowsList } from '../../schema/shape.js'
import { sharedSchemasOf } from '../../schema/snapshots.js'
import { isObject } from '../../values/kinds.js'
import type { Element } from './element.js'
import { DEFAULT_ROOT, Layout, type LayoutOptions } from './layout.js'

/** How a reader of the document comes to a schema. */
interface Place {
  /** The name that OpenAPI infers there. */
  inferred: string | undefined
  isRoot?: boolean
  /** Whether a shared schema is written out there. Doing so at every depth could multiply the document's size. */
  expands?: boolean
}

const COMBINERS = ['allOf', 'anyOf', 'oneOf']

/** The route's schema, with an `xml` object wherever a reader would not infer what the layout writes. */
export function describeXml (context: DescribeContext, options: LayoutOptions): ResponseDescription {
  const { route, documented, version, resolve } = context
  // Without a schema the value may be anything, but the option `item` still says what items would be called.
  const assumed = options.item === undefined ? {} : { items: {} }
  const layout = new Layout(shapeOf(context.schema ?? assumed, sharedSchemasOf(route.server)), options)
  const expanding = new Set<unknown>()

  function describe (schema: Schema, element: Element, place: Place): Schema {
    const target = resolve(schema)
    const isShared = schema.$ref !== undefined
    // From 3.2, a shared schema has the name of its component, wherever it is used.
    const inferred = isShared && version >= 3.2 ? undefined : place.inferred
    const hints = missingHints(xmlOf(target), element, { ...place, inferred })
    const xml = Object.keys(hints).length === 0 ? {} : { xml: { ...xmlOf(target), ...hints } }
    const isList = allowsList(element.shape)
    // Only within a list can its items be named.
    const expands = (place.expands === true || isList) && !expanding.has(schema.$ref)
    if (isShared && !expands) return xml.xml === undefined ? schema : { allOf: [schema], ...xml }

    expanding.add(schema.$ref)
    const described = { ...withParts(target, element, { ...place, inferred }), ...xml }
    expanding.delete(schema.$ref)
    return isDeepStrictEqual(described, target) ? schema : described
  }

  function missingHints (said: Schema, element: Element, { inferred, isRoot }: Place): Schema {
    const { shape, variants } = element
    // @fastify/swagger drops what stands beside a `$ref`.
    const { holdsCdata, name, ...declared } = variants.length > 0 ? {} : shape.xml
    const hints: Schema = Object.fromEntries(Object.entries(declared).filter(([key, value]) => said[key] !== value))
    const isList = allowsList(element.shape)
    const hasName = isList ? element.wrapsArray : element.wrapsObject && element.scalar !== 'text'
    if (hasName && variants.length === 0 && element.name !== (said.name ?? inferred)) hints.name = element.name

    const { nodeType, wrapped } = { ...said, ...hints }
    const seemsWrapped = nodeType === undefined ? wrapped === true : nodeType === 'element'
    const lacksElement = isList ? element.wrapsArray && !seemsWrapped : isRoot && nodeType === 'none'
    if (!lacksElement) return hints
    const takesNodeType = nodeType !== undefined || (version >= 3.2 && wrapped === undefined)
    return { ...hints, ...takesNodeType ? { nodeType: 'element' } : { wrapped: true } }
  }

  function withParts (schema: Schema, element: Element, place: Place): Schema {
    const parts = options.nulls === 'omit' ? withNullsOptional(schema, element) : { ...schema }
    if (isObject(schema.properties)) {
      const fields = new Map(element.fields.map((field) => [field.key, field.element]))
      parts.properties = Object.fromEntries(Object.entries(schema.properties).map(([key, property]) =>
        [key, part(property, fields.get(key), { inferred: key })]))
    }

    // The items of a property take its name. Nothing names those of the root.
    const inferred = place.inferred !== undefined && element.wrapsArray ? element.name : place.inferred
    const ofItems = { inferred, expands: place.isRoot }
    for (const keyword of ['items', 'prefixItems', 'additionalItems']) {
      const items = schema[keyword]
      if (items === undefined) continue
      parts[keyword] = Array.isArray(items)
        ? items.map((member, index) => part(member, element.tuple[index], ofItems))
        : part(items, element.item, ofItems)
    }

    for (const keyword of COMBINERS) {
      const branches = schema[keyword]
      if (Array.isArray(branches)) parts[keyword] = branches.map((branch) => ofBranch(branch, branches, element, place))
    }
    return parts
  }

  function ofBranch (branch: unknown, branches: unknown[], element: Element, place: Place): unknown {
    if (!isObject(branch) || isNull(branch)) return branch
    if (element.variants.length === 0) {
      return branch.$ref === undefined ? withParts(branch, element, place) : branch
    }
    const options = branches.filter((each) => isObject(each) && !isNull(each))
    if (options.length !== element.variants.length) return branch
    return part(branch, element.variants[options.indexOf(branch)], place)
  }

  function part (schema: unknown, element: Element | undefined, place: Place): unknown {
    return isObject(schema) && element !== undefined ? describe(schema, element, place) : schema
  }

  const inferred = version < 3.2 && isOwnContent(context) && !allowsList(layout.root.shape) ? DEFAULT_ROOT : undefined
  return { schema: describe(documented ?? assumed, layout.root, { inferred, isRoot: true, expands: true }) }
}

/** What a route wrote under `content` stands. Only 3.2, which demands a name, gets the default one there. */
function isOwnContent ({ route, schema, documented }: DescribeContext): boolean {
  const entries = Object.values(route.schema?.response ?? {})
  return schema !== undefined && documented?.$ref === undefined && !entries.includes(schema)
}

/** A property that is left out when it is null cannot be required. */
function withNullsOptional ({ required, ...rest }: Schema, { shape }: Element): Schema {
  const kept = Array.isArray(required) ? required.filter((key) => shape.properties.get(key)?.nullable !== true) : []
  return kept.length === 0 ? rest : { ...rest, required: kept }
}

function xmlOf ({ xml }: Schema): Schema {
  return isObject(xml) ? xml : {}
}
