// The compiler's back end for XML. It writes from the same layout as the general encoder, to which it
// leaves each element that is out of the ordinary.
import { parse } from '../../values/json.js'
import type { Compiled } from '../../compiler/output.js'
import type { Element } from './element.js'
import { cdataSection, escapeAttribute, escapeText } from './escape.js'
import type { XmlEncoder } from './encoder.js'
import type { Block } from '../../compiler/generate/block.js'
import { Program } from '../../compiler/generate/program.js'
import { ifPresent, readMembers, writeValue, type Sink } from '../../compiler/generate/values.js'
import { jsonTextOf } from '../../compiler/json.js'
import type { ArrayPlan, ObjectPlan, Plan } from '../../compiler/plan/plan.js'
import { choicesOf } from '../../compiler/plan/unions.js'
import { textWriter, writeRaw, type Write } from '../../compiler/write/text.js'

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

export interface XmlJob {
  readonly plan: Plan
  readonly element: Element
  /** One that does not indent. */
  readonly general: XmlEncoder
  /** Whether values come filtered already. */
  readonly isFiltered: boolean
  readonly before: string
}

export function compileXml ({ plan, element, general, isFiltered, before }: XmlJob): Compiled | undefined {
  if (addsAttributes(element)) return undefined

  function writeElement (block: Block, plan: Plan, element: Element, value: string): void {
    if (element.variants.length > 0) writeGenerally(block, plan, element, value)
    else writeValue(block, plan, value, sinkOf(element))
  }

  function writeGenerally (block: Block, plan: Plan, element: Element, value: string): void {
    const encode = block.program.constant((data: unknown) => general.encode(element, data))
    const data = isFiltered ? value : `${block.program.constant(parse)}(${jsonTextOf(block, plan, value)})`
    block.write(writeRaw, `${encode}(${data})`)
  }

  function sinkOf (element: Element): Sink {
    const { open, close, escape, write } = scalarsOf(element)
    return {
      literal: (value) => value === null ? element.nil : open + escape(String(value)) + close,
      writeText: write,
      scalar (block, _isText, content) {
        block.text(open)
        content()
        block.text(close)
      },
      compound (block, plan, value) {
        if (plan.kind === 'other' || !isOrdinary(plan, element)) return writeGenerally(block, plan, element, value)
        const name = block.program.define(plan, element, (body) =>
          plan.kind === 'object' ? writeObject(body, plan, element) : writeArray(body, plan, element))
        block.attempt(`${name}(o, p, ${value})`)
      }
    }
  }

  function writeObject (block: Block, plan: ObjectPlan, { open, end, fields }: Element): void {
    const read = new Map([...readMembers(block, plan)].map(([member, variable]) => [member.key, { member, variable }]))
    function writeFields (areAttributes: boolean): void {
      for (const { key, element } of fields) {
        const { member, variable } = read.get(key) ?? {}
        if (member === undefined || variable === undefined) continue
        if ((element.scalar === 'attribute') !== areAttributes) continue
        ifPresent(block, member, variable, (present) => writeElement(present, member.plan, element, variable))
      }
    }
    block.text(open)
    writeFields(true)
    block.text('>')
    writeFields(false)
    block.text(end)
  }

  function writeArray (block: Block, plan: ArrayPlan, { wrapsArray, start, end, item }: Element): void {
    block.text(wrapsArray ? start : '')
    block.each((body, value) => writeElement(body, plan.items, item, value))
    block.text(wrapsArray ? end : '')
  }

  return Program.compile((block) => writeElement(block.text(before), plan, element, 'v'))
}

interface Scalars {
  readonly open: string
  readonly close: string
  readonly escape: (text: string) => string
  readonly write: Write<string>
}

function scalarsOf ({ scalar, cdata, attribute, start, end }: Element): Scalars {
  if (scalar === 'attribute') return { open: attribute, close: '"', escape: escapeAttribute, write: writeAttribute }
  const [open, close] = scalar === 'text' ? ['', ''] : [start, end]
  if (cdata) return { open: open + CDATA_START, close: CDATA_END + close, escape: escapeCdata, write: writeCdata }
  return { open, close, escape: escapeText, write: writeText }
}

/** Whether the start tag holds nothing but the attributes that are the object's own members. */
function isOrdinary (plan: ObjectPlan | ArrayPlan, element: Element): boolean {
  if (plan.kind === 'array') return element.tuple.length === 0 && !addsAttributes(element.item)
  return plan.members.every(({ key, plan }) => {
    const own = element.fields.find((field) => field.key === key)?.element
    if (own?.scalar !== 'attribute') return own !== undefined && !addsAttributes(own)
    return own.variants.length === 0 &&
      choicesOf(plan).options.every(({ kind }) => !['object', 'array', 'other'].includes(kind))
  })
}

/** Whether some value, written as this element, may put an attribute on its parent. */
function addsAttributes (element: Element, seen = new Set<Element>()): boolean {
  if (seen.has(element)) return false
  seen.add(element)
  const parts = [...element.variants, ...element.wrapsArray ? [] : [element.item, ...element.tuple]]
  return element.scalar === 'attribute' || !element.wrapsObject || parts.some((part) => addsAttributes(part, seen))
}
