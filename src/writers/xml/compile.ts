// The compiled encoder of XML. It writes from the same layout as the general encoder, to which it
// leaves each element that is out of the ordinary.
import { compileEncoder, type Block, type Branch } from '../../encode/block.js'
import { keyLiteral, Program } from '../../encode/program.js'
import { hasReadableMembers, ifPresent, isPlainRecord, orderTest, scalarBranches, type Sink } from '../../encode/sinks.js'
import { Output, type Compiled } from '../../encode/output.js'
import type { Outline } from '../../filter/index.js'
import { writeNumber } from '../../encode/numbers.js'
import { textWriter, type Write } from '../../encode/text.js'
import { isScalar } from '../../schema/shape.js'
import { withoutExponent } from '../../values/decimals.js'
import type { Element } from './element.js'
import type { XmlEncoder } from './encoder.js'
import { cdataSection, escapeAttribute, escapeText, hasExponent } from './escape.js'

const CDATA_START = '<![CDATA['
const CDATA_END = ']]>'

const escapeCdata = (text: string): string => cdataSection(text).slice(CDATA_START.length, -CDATA_END.length)
const writeText = textWriter({ escape: escapeText, isByCharacter: true })
const writeAttribute = textWriter({ escape: escapeAttribute, isByCharacter: true })
const writeCdata = textWriter({
  escape: escapeCdata,
  isByCharacter: false,
  isPlain: (character) => character !== ']' && escapeCdata(character) === character
})
const writeDecimal: Write<number> = (output, position, number) =>
  hasExponent(number) ? output.write(position, withoutExponent(String(number))) : writeNumber(output, position, number)

/** `general` is one that does not indent. */
export function compileXml (root: Element, general: XmlEncoder, before: string, outline: Outline): Compiled | undefined {
  if (addsAttributes(root)) return undefined
  const writeAny = (output: Output, position: number, value: unknown, element: Element): number =>
    output.write(position, general.encode(element, value))

  function writeElement (block: Block, element: Element, value: string): void {
    const { program } = block
    const { shape, variants } = element
    const generally: Branch = { then: (branch) => branch.run(`p = ${program.constant(writeAny)}(o, p, ${value}, ${program.constant(element)})`) }
    if (variants.length > 0) return generally.then(block)
    const branches = scalarBranches(shape, value, sinkOf(element))
    if (hasOrdinaryFields(element)) {
      branches.unshift({
        when: `${isPlainRecord(value)} && (${orderTest(program, outline.keysOf(shape))}(${value}) || ${keysTest(program, element)}(${value}))`,
        then: (branch) => branch.call(element, 'object', value, (body) => writeObject(body, element))
      })
    }
    if (shape.items !== undefined && element.tuple.length === 0 && !addsAttributes(element.item)) {
      branches.unshift({
        when: `Array.isArray(${value})`,
        then: (branch) => branch.call(element, 'list', value, (body) => writeArray(body, element))
      })
    }
    // Anything else may have to go into the start tag of the parent, which only the general encoder can do.
    block.choose(element.scalar === 'attribute' ? branches : [...branches, generally])
  }

  function writeObject (block: Block, { open, end, fields }: Element): void {
    function writeFields (areAttributes: boolean): void {
      for (const { key, element } of fields.filter((field) => (field.element.scalar === 'attribute') === areAttributes)) {
        const member = block.let(`v[${keyLiteral(key)}]`)
        ifPresent(block, member, (present) => writeElement(present, element, member))
      }
    }
    block.text(open)
    writeFields(true)
    block.text('>')
    writeFields(false)
    block.text(end)
  }

  function writeArray (block: Block, { wrapsArray, start, end, item }: Element): void {
    block.text(wrapsArray ? start : '')
    block.each((body, value) => writeElement(body, item, value))
    block.text(wrapsArray ? end : '')
  }

  return compileEncoder((block) => writeElement(block.text(before), root, 'v'))
}

/** The name of a function that tells whether an object has no member but its element's fields. */
function keysTest (program: Program, { fields }: Element): string {
  const counts = fields.map(({ key }) => `(v[${keyLiteral(key)}] === undefined ? 0 : 1)`)
  return program.test(`let n = ${counts.join(' + ')}; for (const k in v) if (v[k] !== undefined) n--; return n === 0`)
}

function sinkOf (element: Element): Sink {
  const { open, close, write } = scalarsOf(element)
  return {
    literal: (value) => value === null ? element.nil : open + String(value) + close,
    writeText: write,
    writeNumber: writeDecimal,
    scalar (block, _isText, content) {
      block.text(open)
      content()
      block.text(close)
    }
  }
}

interface Scalars {
  readonly open: string
  readonly close: string
  readonly write: Write<string>
}

function scalarsOf ({ scalar, cdata, attribute, start, end }: Element): Scalars {
  if (scalar === 'attribute') return { open: attribute, close: '"', write: writeAttribute }
  const [open, close] = scalar === 'text' ? ['', ''] : [start, end]
  if (cdata) return { open: open + CDATA_START, close: CDATA_END + close, write: writeCdata }
  return { open, close, write: writeText }
}

/** Whether the start tag holds nothing but the attributes that are the object's own members. */
function hasOrdinaryFields ({ shape, fields }: Element): boolean {
  return hasReadableMembers(shape) && fields.every(({ element }) =>
    element.scalar === 'attribute' ? element.variants.length === 0 && isScalar(element.shape) : !addsAttributes(element))
}

/** Whether some value, written as this element, may put an attribute on its parent. */
function addsAttributes (element: Element, seen = new Set<Element>()): boolean {
  if (seen.has(element)) return false
  seen.add(element)
  const parts = [...element.variants, ...element.wrapsArray ? [] : [element.item, ...element.tuple]]
  return element.scalar === 'attribute' || !element.wrapsObject || parts.some((part) => addsAttributes(part, seen))
}
