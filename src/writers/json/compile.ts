// The compiled encoder of JSON. It writes what `JSON.stringify` would, with a BigInt as its digits.
import { Block, compileEncoder, type Branch } from '../../encode/block.js'
import { keyLiteral } from '../../encode/program.js'
import { hasReadableMembers, ifPresent, isPlainRecord, orderTest, scalarBranches, type Sink } from '../../encode/sinks.js'
import type { Compiled } from '../../encode/output.js'
import { writeNumber } from '../../encode/numbers.js'
import { textWriter, type Write } from '../../encode/text.js'
import type { Outline } from '../../filter/index.js'
import type { Shape } from '../../schema/shape.js'
import { bigIntHasToJson } from '../../values/big-integers.js'
import { stringify, withBigInts } from '../../values/json.js'
import { isObject } from '../../values/kinds.js'

const OPEN_BRACE = 0x7B
const OPEN_BRACKET = 0x5B

/** Built anew for a long text only if it holds one of these. */
// eslint-disable-next-line no-control-regex
const NEEDS_ESCAPE = /[\0-\x1F"\\\uD800-\uDFFF]/
const escape = (text: string): string => NEEDS_ESCAPE.test(text) ? JSON.stringify(text).slice(1, -1) : text

const SINK: Sink = {
  literal: String,
  writeText: textWriter({ escape, isByCharacter: true }),
  writeNumber,
  scalar (block, isText, content) {
    const quote = isText ? '"' : ''
    block.text(quote)
    content()
    block.text(quote)
  }
}

const writeAny: Write<unknown> = (output, position, value) => {
  if (typeof value === 'bigint') return output.write(position, String(value))
  return output.write(position, isObject(value) && bigIntHasToJson() ? withBigInts(value) : stringify(value))
}

export function compileJson (outline: Outline): Compiled | undefined {
  function writeValue (block: Block, shape: Shape, value: string): void {
    const { items } = shape
    const objects = objectsOf(shape).map((object): Branch => {
      const keys = outline.keysOf(object)
      return {
        when: `${isPlainRecord(value)} && ${orderTest(block.program, keys)}(${value})`,
        then: (branch) => branch.call(object, undefined, value, (body) => writeObject(body, object, keys))
      }
    })
    const lists = items === undefined
      ? []
      : [{ when: `Array.isArray(${value})`, then: (branch: Block) => branch.call(items, 'list', value, (body) => writeArray(body, items)) }]
    block.choose([...objects, ...lists, ...scalarBranches(shape, value, SINK), { then: (branch) => branch.write(writeAny, value) }])
  }

  function writeObject (block: Block, { properties }: Shape, keys: readonly string[]): void {
    const start = block.let('p')
    for (const key of keys) {
      const member = block.let(`v[${keyLiteral(key)}]`)
      ifPresent(block, member, (present) => writeValue(present.text(`,${JSON.stringify(key)}:`), properties.get(key) as Shape, member))
    }
    openAt(block, start, OPEN_BRACE).text('}')
  }

  function writeArray (block: Block, items: Shape): void {
    const start = block.let('p')
    block.each((body, item) => writeValue(body.text(','), items, item))
    openAt(block, start, OPEN_BRACKET).text(']')
  }

  return compileEncoder((block) => writeValue(block, outline.shape, 'v'))
}

function objectsOf (shape: Shape): Shape[] {
  if (shape.properties.size === 0) return []
  const options = shape.options().filter(({ properties }) => properties.size > 0)
  return options.length > 1 ? options.flatMap(objectsOf) : hasReadableMembers(shape) ? [shape] : []
}

/** Each member was written after a comma, so that none had to ask if it is first. The first becomes the bracket. */
function openAt (block: Block, start: string, bracket: number): Block {
  return block.run(`o.reserve(p, 1).setUint8(${start}, ${bracket}); if (p === ${start}) p++`)
}
