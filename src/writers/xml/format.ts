import type { Compiled } from '../../encode/output.js'
import type { Outline } from '../../filter/index.js'
import type { DocumentFormat } from '../../format.js'
import { listOf, UNKNOWN, type Shape } from '../../schema/shape.js'
import { compileXml } from './compile.js'
import type { Element } from './element.js'
import { XmlEncoder } from './encoder.js'
import { Layout, type LayoutOptions } from './layout.js'

export interface XmlSettings {
  readonly layout: LayoutOptions
  readonly indent: string
  readonly prolog: string
}

/** What one schema makes of XML under one set of options. */
interface Prepared {
  readonly layout: Layout
  readonly encoder: XmlEncoder
  readonly outline: Outline
  /** By element: the root for a whole document, and any other for rows. */
  readonly compiled: Map<Element, Compiled | undefined>
}

export function xmlFormat (settings: XmlSettings): DocumentFormat {
  const { indent, prolog } = settings
  const keyOf = (use: string): string => `xml ${use} ${JSON.stringify(settings)}`
  const [wholeKey, listKey] = [keyOf('whole'), keyOf('list')]

  function prepare (shape: Shape, outline: Outline): Prepared {
    const layout = new Layout(shape, settings.layout)
    return { layout, encoder: new XmlEncoder(layout, indent), outline, compiled: new Map() }
  }
  const prepareWhole = (outline: Outline): Prepared => prepare(outline.shape, outline)
  const prepareList = (outline: Outline): Prepared => prepare(listOf(outline.shape), outline)

  /** Only for filtered data, which holds no instances. Indented XML is not compiled. */
  function compiledOf ({ layout, encoder, outline, compiled }: Prepared, element: Element): Compiled | undefined {
    if (indent !== '' || element.shape === UNKNOWN) return undefined
    if (!compiled.has(element)) compiled.set(element, compileXml(element, encoder, element === layout.root ? prolog : '', outline))
    return compiled.get(element)
  }

  return {
    name: 'xml',
    reading: 'data',
    whole ({ data }, outline, output) {
      const prepared = outline.keep(wholeKey, prepareWhole)
      const { layout: { root }, encoder } = prepared
      return compiledOf(prepared, root)?.(output, data) === true ? output : prolog + encoder.encode(root, data)
    },
    list (outline, frame) {
      const describesRow = frame === undefined && outline.rows === outline
      const prepared = describesRow ? outline.keep(listKey, prepareList) : outline.keep(wholeKey, prepareWhole)
      const cut = prepared.encoder.frame(frame?.around.data ?? [], frame?.key)
      const compiled = compiledOf(prepared, cut.element)
      return {
        open: () => prolog + cut.open,
        write (output, { data }) {
          if (compiled?.(output, data) !== true) output.append(cut.row(data))
        },
        close: cut.close
      }
    }
  }
}
