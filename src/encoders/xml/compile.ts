import { isScalar } from '../../schema/plain.js'
import type { Shape } from '../../schema/shape.js'
import { isOptional, Program, type Compiled, type Part } from '../program.js'
import type { Element } from './element.js'
import { escapeAttribute, escapeText } from './escape.js'
import type { Layout } from './layout.js'

/** Compiles an element whose shape is plain. The output is the general encoder's, for what the schema lets through. */
export function compileXml (layout: Layout, top: Element): Compiled {
  if (hasNodeType(layout.root)) return () => undefined
  const program = new Program()

  function call (body: string, variable: string): Part {
    return { code: `${program.define(body)}(${variable})` }
  }

  function orNull (shape: Shape, variable: string, forNull: Part[], parts: Part[]): Part[] {
    return shape.nullable ? [program.when(`${variable} === null`, forNull, parts)] : parts
  }

  function element (target: Element, variable: string): Part[] {
    const { shape } = target
    if (shape.type === 'object') return orNull(shape, variable, [target.nil], [call(object(target), variable)])
    const content = shape.type === 'array' ? list(shape, target.item, variable) : { code: program.read(shape, variable, escapeText) }
    return orNull(shape, variable, [target.nil], [target.start, content, target.end])
  }

  function list (shape: Shape, item: Element, variable: string): Part {
    return call(`
      const items = ${program.read(shape, 'value')}
      let xml = ''
      for (let index = 0; index < items.length; index++) {
        const item = items[index]
        xml += ${program.join(element(item, 'item'))}
      }
      return xml`, variable)
  }

  function field (own: Element, variable: string): Part[] {
    if (own.shape.type !== 'array' || own.wrapsArray) return element(own, variable)
    return orNull(own.shape, variable, [own.nil], [list(own.shape, own.item, variable)])
  }

  function object (target: Element): string {
    const properties = target.fields.map(({ key, element: own }, index) => {
      const { shape, attribute } = own
      const variable = `p${index}`
      const isAttribute = own.scalar === 'attribute' && isScalar(shape)
      const parts = isAttribute
        ? orNull(shape, variable, [], [attribute, { code: program.read(shape, variable, escapeAttribute) }, '"'])
        : field(own, variable)
      return { key, isAttribute, parts, isPresent: isOptional(target.shape, key) ? `${variable} !== undefined` : undefined }
    })

    function tags (partsOf: (property: typeof properties[number]) => Part[]): string {
      const head = properties.filter(({ isAttribute }) => isAttribute).flatMap(partsOf)
      const body = properties.filter(({ isAttribute }) => !isAttribute).flatMap(partsOf)
      return program.join([target.open, ...head, '>', ...body, target.end])
    }

    // With every property present, each end tag and the next start tag are one string.
    return `${program.load(target.shape, properties.map(({ key }) => key))}
      if (${properties.flatMap(({ isPresent }) => isPresent ?? []).join(' && ') || 'true'}) return ${tags(({ parts }) => parts)}
      return ${tags(({ parts, isPresent }) => isPresent === undefined ? parts : [program.when(isPresent, parts, [])])}`
  }

  return program.finish(`return ${program.join(element(top, 'value'))}`)
}

function hasNodeType ({ shape, fields, item }: Element): boolean {
  return shape.xml.nodeType !== undefined || fields.some(({ element }) => hasNodeType(element)) ||
    (shape.items !== undefined && hasNodeType(item))
}
