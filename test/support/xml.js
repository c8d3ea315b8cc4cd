import { SaxesParser } from 'saxes'

/** Reads XML with a strict, namespace-aware parser. Throws on anything that is not well-formed. */
export function parseXml (xml) {
  const parser = new SaxesParser({ xmlns: true })
  const stack = [{ children: [], nodes: [] }]
  parser.on('opentag', ({ name, local, uri, attributes }) => {
    const element = { name, local, uri, text: '', children: [], nodes: [], attributes: {}, nil: false }
    for (const attribute of Object.values(attributes)) {
      if (attribute.uri === 'http://www.w3.org/2001/XMLSchema-instance' && attribute.local === 'nil') element.nil = true
      else if (attribute.uri !== 'http://www.w3.org/2000/xmlns/') element.attributes[attribute.uri ? `{${attribute.uri}}${attribute.local}` : attribute.local] = attribute.value
    }
    stack.at(-1).children.push(element)
    stack.at(-1).nodes.push(element)
    stack.push(element)
  })
  for (const kind of ['text', 'cdata']) {
    parser.on(kind, (text) => {
      stack.at(-1).text += text
      stack.at(-1).nodes.push({ kind, text })
    })
  }
  parser.on('closetag', () => stack.pop())
  parser.write(xml).close()
  return stack[0].children[0]
}

export function keyOf (name) {
  return name === '_x_' ? '' : name.replace(/_x([0-9A-F]{4})_/g, (_, hex) => String.fromCharCode(parseInt(hex, 16)))
}

export const textsOf = (element) => Object.fromEntries(element.children.map(({ name, text, nil }) => [keyOf(name), nil ? null : text]))
