import { deepStrictEqual, ok } from 'node:assert'
import { parse as parseCsv } from 'csv-parse/sync'
import { XMLParser } from 'fast-xml-parser'

/** What a body says, whatever its format. */
function contentOf (body) {
  if (/^<(\?xml|response)/.test(body)) return new XMLParser().parse(body).response.item
  if (body.startsWith('[')) return JSON.parse(body)
  return body.startsWith('id,') ? parseCsv(body) : body
}

export function checkEquivalent (ours, theirs, work) {
  ok(ours.length > 0, `${work}: the body is empty`)
  deepStrictEqual(contentOf(ours), contentOf(theirs), `${work}: the two sides give different bodies`)
}
