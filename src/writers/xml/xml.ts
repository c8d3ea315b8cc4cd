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
  /** Whether a property that is null gets an element with `xsi:nil`, or is left out. Default: `'nil'`. */
  nulls?: 'nil' | 'omit'
  /** The URL of a stylesheet for browsers: CSS if it ends in `.css`, else XSL. */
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
 * Well-formed XML 1.0 of what the response schema lets through, named by its OpenAPI `xml` objects.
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
 * An Ajv plugin that lets a schema with OpenAPI `xml` objects validate a request too.
 *
 * @example
 * Fastify({ ajv: { plugins: [xmlKeyword] } })
 */
export function xmlKeyword<Ajv extends { addKeyword(keyword: string): unknown, RULES: { keywords: Record<string, unknown> } }> (ajv: Ajv): Ajv {
  if (!ajv.RULES.keywords.xml) ajv.addKeyword('xml')
  return ajv
}
