import { escapeAttribute } from './escape.js'

const CHARSET = /;\s*charset="?([A-Za-z][\w.-]*)/i
const IS_CSS = /^[^?#]*\.css(?:[?#]|$)/i

export const XML_DECLARATION = declarationOf('UTF-8')

export interface PrologOptions {
  declaration: boolean
  /** The type that the document is sent as. The declaration repeats its charset. */
  mediaType: string | undefined
  stylesheet: string | undefined
  isIndented: boolean
}

/** What comes before the root element. */
export function prologOf ({ declaration, mediaType = '', stylesheet, isIndented }: PrologOptions): string {
  const charset = CHARSET.exec(mediaType)?.[1]?.toUpperCase().replace(/^UTF8$/, 'UTF-8') ?? 'UTF-8'
  const parts = declaration ? [declarationOf(charset)] : []
  if (stylesheet !== undefined) {
    const type = IS_CSS.test(stylesheet) ? 'text/css' : 'text/xsl'
    parts.push(`<?xml-stylesheet type="${type}" href="${escapeAttribute(stylesheet)}"?>`)
  }
  return parts.map((part) => isIndented ? `${part}\n` : part).join('')
}

function declarationOf (encoding: string): string {
  return `<?xml version="1.0" encoding="${encoding}"?>`
}
