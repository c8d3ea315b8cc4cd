import { compileXml, type XmlJob } from './compile.js'
import type { DocumentFormat } from '../../data/format.js'
import type { Compiled } from '../../compiler/output.js'
import type { Element } from './element.js'
import { XmlEncoder } from './encoder.js'
import { Layout, type LayoutOptions } from './layout.js'
import type { Input, Outline } from '../../data/filter/outline.js'
import { listOf, type Shape } from '../../schema/shape.js'

export interface XmlSettings {
  readonly layout: LayoutOptions
  readonly indent: string
  readonly prolog: string
}

/** What one schema makes of XML under one set of options. */
interface Prepared {
  readonly layout: Layout
  readonly encoder: XmlEncoder
}

export function xmlFormat (settings: XmlSettings): DocumentFormat {
  const { indent, prolog } = settings
  const keyOf = (use: string): string => `xml ${use} ${JSON.stringify(settings)}`
  const [wholeKey, listKey] = [keyOf('whole'), keyOf('list')]

  function prepare (shape: Shape): Prepared {
    const layout = new Layout(shape, settings.layout)
    return { layout, encoder: new XmlEncoder(layout, indent) }
  }
  const prepareWhole = ({ shape }: Outline): Prepared => prepare(shape)
  const prepareList = ({ shape }: Outline): Prepared => prepare(listOf(shape))

  function compile (outline: Outline, input: Input, job: Pick<XmlJob, 'element' | 'general' | 'before'>): Compiled | undefined {
    const plan = indent === '' ? outline.plan(input) : undefined
    return plan && compileXml({ ...job, plan, isFiltered: input === 'filtered' })
  }

  function documentCompiler (input: Input): (outline: Outline) => Compiled | undefined {
    const key = keyOf(`${input} document`)
    function build (outline: Outline): Compiled | undefined {
      const { layout, encoder } = outline.keep(wholeKey, prepareWhole)
      return compile(outline, input, { element: layout.root, general: encoder, before: prolog })
    }
    return (outline) => outline.keep(key, build)
  }

  const rowKeys = { given: keyOf('given row'), filtered: keyOf('filtered row') }
  function compileRow (rows: Outline, input: Input, { encoder }: Prepared, element: Element): Compiled | undefined {
    // The options of a union may write one list under different names.
    const byElement = rows.keep(rowKeys[input], () => new WeakMap<Element, Compiled | undefined>())
    if (!byElement.has(element)) byElement.set(element, compile(rows, input, { element, general: encoder, before: '' }))
    return byElement.get(element)
  }

  return {
    name: 'xml',
    compiled: documentCompiler('given'),
    compiledForFiltered: documentCompiler('filtered'),
    whole ({ data }, outline) {
      const { layout, encoder } = outline.keep(wholeKey, prepareWhole)
      return prolog + encoder.encode(layout.root, data)
    },
    list (outline, frame) {
      const describesRow = frame === undefined && outline.rows === outline
      const prepared = describesRow ? outline.keep(listKey, prepareList) : outline.keep(wholeKey, prepareWhole)
      // Only a row that the serializer had to filter asks for it.
      let filtered: [Compiled | undefined] | undefined
      const cut = prepared.encoder.frame(frame?.around.data ?? [], frame?.key)
      const { rows } = frame === undefined ? outline : outline.member(frame.key)
      return {
        open: () => prolog + cut.open,
        row: ({ data }) => cut.row(data),
        close: cut.close,
        compiled: compileRow(rows, 'given', prepared, cut.element),
        get compiledForFiltered () { return (filtered ??= [compileRow(rows, 'filtered', prepared, cut.element)])[0] }
      }
    }
  }
}
