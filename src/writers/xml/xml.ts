import { Type } from '@sinclair/typebox'
import { checkOptions, Flag, MediaType, Options, WholeNumber } from '../../options/check-options.js'
import type { Writer } from '../../contract.js'
import { XML_NAME } from './escape.js'
import { prologOf } from './prolog.js'
import { warnOfSchemas } from '../../filter/index.js'
import { writeData } from '../../data/write-data.js'
import { describeXml } from './describe.js'
import { xmlFormat } from './format.js'
import { checkLayouts } from './check-route.js'

/** The options of `xml()`. */
export interface XmlOptions {
  /** The name of the root element. Default: the `xml.name` of the response schema, or else `response`. */
  root?: string
  /**
   * The element name for the items of a top-level array, or of an array inside another array. Default: the `xml.name`
   * of the schema's `items`, or else `item`.
   */
  item?: string
  /** The media type of the response, such as `'application/atom+xml'`. Default: `application/xml` and `text/xml`. */
  mediaType?: string
  /** Whether the document starts with the `<?xml … ?>` declaration. Default: true. */
  declaration?: boolean
  /**
   * Indents the XML. Give a number of spaces, a string of spaces or tabs, or `true` for two spaces. Indented XML is
   * slower to produce. Default: no indentation.
   */
  indent?: number | string | boolean
  /**
   * How a `null` property is written. `'nil'` writes an empty element with `xsi:nil`, and `'omit'` writes no element.
   * Default: `'nil'`.
   */
  nulls?: 'nil' | 'omit'
  /**
   * The URL of a stylesheet with which browsers display the XML. A URL that ends in `.css` is linked as CSS, and any
   * other URL as XSL. Default: none.
   */
  stylesheet?: string
}

const description = 'an XML name without a colon'
const Name = Type.Intersect([Type.String({ description }), Type.RegExp(XML_NAME, { description })])
const Schema = Options({
  root: Name,
  item: Name,
  mediaType: MediaType,
  declaration: Flag,
  indent: Type.Union([Flag, WholeNumber(0, 16), Type.String({ pattern: '^[ \\t]*$' })], { description: 'true, false, a number of spaces, or spaces and tabs' }),
  nulls: Type.Union([Type.Literal('nil'), Type.Literal('omit')], { description: "'nil' or 'omit'" }),
  stylesheet: Type.String({ minLength: 1, description: 'the URL of an XSL or CSS file' })
})

/**
 * Creates a writer that sends XML 1.0, filtered by the route's response schema. OpenAPI `xml` objects in the schema
 * control element names, attributes and namespaces.
 *
 * @example
 * app.get('/products', { schema, writer: [json(), xml({ root: 'products', item: 'product' })] }, listProducts)
 */
export function xml (options: XmlOptions = {}): Writer {
  checkOptions('xml()', Schema, options)
  const { root, item, mediaType, nulls, stylesheet, declaration = true } = options
  const indent = typeof options.indent === 'string' ? options.indent : ' '.repeat(options.indent === true ? 2 : Number(options.indent ?? 0))
  const prolog = prologOf({ declaration, mediaType, stylesheet, isIndented: indent !== '' })
  const mediaTypes = mediaType === undefined ? ['application/xml', 'text/xml'] : [mediaType]
  const layoutOptions = { root, item, nulls }
  const format = xmlFormat({ layout: layoutOptions, indent, prolog })

  return {
    mediaTypes,
    format: 'xml',
    prepare (route) {
      warnOfSchemas(route)
      checkLayouts(route, mediaTypes, layoutOptions)
    },
    describeResponse: (context) => describeXml(context, layoutOptions),
    write: (value, context) => writeData(format, value, context)
  }
}

/**
 * An Ajv plugin that makes Ajv accept the OpenAPI `xml` keyword. You need it when a schema that has this keyword also
 * validates requests.
 *
 * @example
 * Fastify({ ajv: { plugins: [xmlKeyword] } })
 */
export function xmlKeyword<Ajv extends { addKeyword(keyword: string): unknown, RULES: { keywords: Record<string, unknown> } }> (ajv: Ajv): Ajv {
  if (!ajv.RULES.keywords.xml) ajv.addKeyword('xml')
  return ajv
}
