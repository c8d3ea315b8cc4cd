import { Type } from '@sinclair/typebox'
import { checkOptions, Flag, MediaType, Options, WholeNumber } from '../options/check-options.js'
import type { Writer } from '../contract.js'
import { compileXml } from '../encoders/xml/compile.js'
import { XML_NAME } from '../encoders/xml/escape.js'
import { XML_DECLARATION, XmlEncoder } from '../encoders/xml/general.js'
import { Layout } from '../encoders/xml/layout.js'
import { listOf } from '../schema/shape.js'
import type { Filter } from '../data/filter/filter.js'
import type { RowFormat } from '../data/encode/row-stream.js'
import { writeData, type DataFormat } from '../data/write-data.js'

export interface XmlOptions {
  /** The root element. Default: the schema's `xml.name`, else `response`. */
  root?: string
  /** The members of a top-level or nested array. Default: the `xml.name` of the schema's `items`, else `item`. */
  item?: string
  /** One type in place of `application/xml` and `text/xml`. */
  mediaType?: string
  /** Whether `<?xml … ?>` comes first. Default: true. */
  declaration?: boolean
  /** A number of spaces, the white space itself, or true for two spaces. Indented XML is not compiled. */
  indent?: number | string | boolean
}

const description = 'an XML name without a colon'
const Name = Type.Intersect([Type.String({ description }), Type.RegExp(XML_NAME, { description })])
const Schema = Options({
  root: Name,
  item: Name,
  mediaType: MediaType,
  declaration: Flag,
  indent: Type.Union([Flag, WholeNumber(0, 16), Type.String({ pattern: '^[ \\t]*$' })], { description: 'true, false, a number of spaces, or spaces and tabs' })
})

/**
 * Well-formed XML 1.0 of what the response schema lets through, named by its OpenAPI `xml` objects.
 *
 * @example
 * app.get('/products', { schema, writer: [json(), xml({ root: 'products', item: 'product' })] }, listProducts)
 */
export function xml (options: XmlOptions = {}): Writer {
  checkOptions('xml()', Schema, options)
  const { root, item, mediaType, declaration = true } = options
  const indent = typeof options.indent === 'string' ? options.indent : ' '.repeat(options.indent === true ? 2 : Number(options.indent ?? 0))
  const prolog = declaration ? XML_DECLARATION + (indent === '' ? '' : '\n') : ''
  const key = JSON.stringify([root, item, indent, declaration])
  const [wholeKey, rowsKey] = [`xml ${key}`, `xml rows ${key}`]

  function wholeEncoder (filter: Filter): (value: unknown) => string {
    const layout = new Layout(filter.shape, { root, item })
    const general = new XmlEncoder(layout, indent)
    const compiled = filter.compilable && indent === '' ? compileXml(layout, layout.root) : undefined
    return (value) => prolog + (compiled?.(value) ?? general.encode(layout.root, filter.data(value)))
  }

  function rowFormat (filter: Filter): RowFormat {
    const layout = new Layout(filter.describesList ? filter.shape : listOf(filter.shape), { root, item })
    const member = layout.itemOf(layout.root)
    const general = new XmlEncoder(layout, indent)
    const compiled = filter.compilable && indent === '' ? compileXml(layout, member) : undefined
    return {
      open: () => prolog + layout.root.start,
      row: (row) => compiled?.(row) ?? general.lineAt(1) + general.encode(member, filter.row(row), 1),
      separator: '',
      close: (isEmpty) => (isEmpty ? '' : general.lineAt(0)) + layout.root.end
    }
  }

  const format: DataFormat = {
    name: 'xml',
    whole: (value, filter) => filter.encoder(wholeKey, wholeEncoder)(value),
    rows: (filter) => filter.encoder(rowsKey, rowFormat)
  }

  return {
    mediaTypes: mediaType === undefined ? ['application/xml', 'text/xml'] : [mediaType],
    format: 'xml',
    write: (value, context) => writeData(format, value, context)
  }
}

/**
 * An Ajv plugin that lets a schema with OpenAPI `xml` objects validate a request too.
 *
 * @example
 * Fastify({ ajv: { plugins: [xmlKeyword] } })
 */
export function xmlKeyword<Ajv extends { addKeyword(keyword: string): unknown, RULES: { keywords: Record<string, unknown> } }> (ajv: Ajv): Ajv {
  if (!ajv.RULES.keywords.xml) ajv.addKeyword('xml')
  return ajv
}
