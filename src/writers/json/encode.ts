import { Output, type Compiled } from '../../encode/output.js'
import { Outline } from '../../filter/outline.js'
import { Visible } from '../../filter/visible.js'
import { innerShapes, type Shape } from '../../schema/shape.js'
import { compileJson } from './compile.js'

const [major = 0, minor = 0] = process.versions.v8.split('.').map(Number)
/** From V8 13.8, which is Node 25, `JSON.stringify` writes plain data faster than any JavaScript can. */
const HAS_FAST_STRINGIFY = major * 100 + minor >= 1308

/** Appends the JSON of a copy and gives true, unless `Visible.json` is the quicker way to it. */
export type JsonEncoder = (output: Output, visible: Visible) => boolean

export function jsonEncoderOf (outline: Outline): JsonEncoder {
  return outline.keep('json', build)
}

function build ({ shape, isCertain }: Outline): JsonEncoder {
  // Only Fastify's filter turns Dates into text, and `JSON.stringify` is slow with them.
  const prefersStringify = HAS_FAST_STRINGIFY && (isCertain || !mayHoldTimes(shape))
  let compiled: Compiled | null | undefined
  return (output, visible) => {
    if (!visible.isCopy || (prefersStringify && !visible.hasBigInts)) return false
    if (compiled === undefined) compiled = compileJson(shape, isCertain) ?? null
    return compiled?.(output, visible.data) === true
  }
}

function mayHoldTimes (root: Shape): boolean {
  const shapes = new Set([root])
  for (const shape of shapes) for (const part of innerShapes(shape)) shapes.add(part)
  return [...shapes].some(({ format }) => format === 'date-time')
}
