import { Output, type Compiled } from '../../encode/output.js'
import type { Outline, Visible } from '../../filter/index.js'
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

function build (outline: Outline): JsonEncoder {
  let compiled: Compiled | null | undefined
  let hasTimes: boolean | undefined
  return (output, visible) => {
    if (!visible.isCopy) return false
    // `JSON.stringify` is slow with Dates and BigInts.
    const isSlow = visible.hasBigInts || (visible.hasDates && (hasTimes ??= mayHoldTimes(outline.shape)))
    if (HAS_FAST_STRINGIFY && !isSlow) return false
    if (compiled === undefined) compiled = compileJson(outline) ?? null
    return compiled?.(output, visible.data) === true
  }
}

function mayHoldTimes (root: Shape): boolean {
  const shapes = new Set([root])
  for (const shape of shapes) for (const part of innerShapes(shape)) shapes.add(part)
  return [...shapes].some(({ format }) => format === 'date-time')
}
