import type { Shape } from './shape.js'

/** Past this many nodes, which a recursive schema always is, a schema is not compiled. */
const MOST_NODES = 1000

const SAMPLES: Record<string, unknown> = { string: 'text', integer: 7, number: 1.5, boolean: true }

export function isScalar (shape: Shape): boolean {
  return shape.type !== undefined && Object.hasOwn(SAMPLES, shape.type)
}

/** An object's properties in the order in which they come out of the route's JSON, once that is parsed. */
export function inJsonOrder (shape: Shape): Array<[string, Shape]> {
  const declared = [...shape.properties]
  const requiredFirst = [...declared.filter(([name]) => shape.required.has(name)), ...declared.filter(([name]) => !shape.required.has(name))]
  return Object.entries(Object.fromEntries(requiredFirst))
}

/**
 * Whether an encoder compiled from `shape` may stand in for the route's serializer. The schema must be
 * plain throughout, and the serializer must be fast-json-stringify's and be seen to follow that schema.
 */
export function canCompile (shape: Shape, serialize: (value: unknown) => string): boolean {
  // A function of any other name is somebody's own, and may decide by the value what it hides.
  if (!/^(?:main|anonymous\d+)$/.test(serialize.name) || !isPlain(shape)) return false
  try {
    return JSON.stringify(JSON.parse(serialize(sampleOf(shape)))) === JSON.stringify(sampleOf(shape))
  } catch {
    return false
  }
}

function isPlain (root: Shape): boolean {
  const nodes = [root]
  for (const shape of nodes) {
    if (nodes.length > MOST_NODES || !shape.simple || shape.format === 'unsafe' || shape.properties.has('__proto__')) return false
    if (shape.type === 'object') nodes.push(...shape.properties.values())
    else if (shape.type === 'array' && shape.items !== undefined) nodes.push(shape.items)
    else if (!isScalar(shape)) return false
  }
  return true
}

function sampleOf (shape: Shape): unknown {
  if (shape.type === 'array') return [sampleOf(shape.items as Shape)]
  if (shape.type !== 'object') return SAMPLES[shape.type as string]
  return Object.fromEntries(inJsonOrder(shape).map(([name, property]) => [name, sampleOf(property)]))
}
