import type { DocumentFormat } from '../data/encode/format.js'
import { fromText, type Compiled } from '../encoders/output.js'
import { compileXml } from '../encoders/xml/compile.js'
import type { Element } from '../encoders/xml/element.js'
import { XmlEncoder } from '../encoders/xml/general.js'
import { Layout, type LayoutOptions } from '../encoders/xml/layout.js'
import type { Outline } from '../schema/outline.js'
import { listOf, type Shape } from '../schema/shape.js'

export interface XmlSettings {
  readonly layout: LayoutOptions
  readonly indent: string
  readonly prolog: string
}

/** What one schema makes of XML under one set of options. */
interface Prepared {
  readonly layout: Layout
  readonly encoder: XmlEncoder
  readonly compiled: Map<Element, Compiled | undefined>
}

export function xmlFormat (settings: XmlSettings): DocumentFormat {
  const { indent, prolog } = settings
  const [wholeKey, listKey, compiledKey] = ['whole', 'list', 'compiled'].map((use) => `xml ${use} ${JSON.stringify(settings)}`) as [string, string, string]

  function prepare (shape: Shape): Prepared {
    const layout = new Layout(shape, settings.layout)
    return { layout, encoder: new XmlEncoder(layout, indent), compiled: new Map() }
  }
  const prepareWhole = ({ shape }: Outline): Prepared => prepare(shape)
  const prepareList = ({ shape }: Outline): Prepared => prepare(listOf(shape))

  function compile ({ layout, compiled }: Prepared, element: Element, outline: Outline): Compiled | undefined {
    if (!compiled.has(element)) {
      compiled.set(element, outline.compilable && indent === '' ? fromText(compileXml(layout, element)) : undefined)
    }
    return compiled.get(element)
  }

  function compileWhole (outline: Outline): Compiled | undefined {
    const prepared = outline.keep(wholeKey, prepareWhole)
    const root = compile(prepared, prepared.layout.root, outline)
    return root && ((output, value) => {
      output.append(prolog)
      return root(output, value)
    })
  }

  return {
    name: 'xml',
    compiled: (outline) => outline.keep(compiledKey, compileWhole),
    whole ({ data }, outline) {
      const { layout, encoder } = outline.keep(wholeKey, prepareWhole)
      return prolog + encoder.encode(layout.root, data)
    },
    list (outline, frame) {
      const describesRow = frame === undefined && outline.rows === outline
      const prepared = describesRow ? outline.keep(listKey, prepareList) : outline.keep(wholeKey, prepareWhole)
      const cut = prepared.encoder.frame(frame?.around.data ?? [], frame?.key)
      return {
        open: () => prolog + cut.open,
        row: ({ data }) => cut.row(data),
        close: cut.close,
        compiled: compile(prepared, cut.element, (frame === undefined ? outline : outline.member(frame.key)).rows)
      }
    }
  }
}
