import { deepStrictEqual, ok } from 'node:assert'
import { parse as parseCsv } from 'csv-parse/sync'
import { XMLParser } from 'fast-xml-parser'

const isXml = (body) => /^<(\?xml|response)/.test(body)

/** Each value of a tree as `path=text`. XML has no types, and shows neither a null nor where a list is. */
function leavesOf (value, path = '') {
  if (Array.isArray(value)) return value.flatMap((item) => leavesOf(item, path))
  if (value === null || value === '') return []
  if (typeof value !== 'object') return [`${path}=${value}`]
  return Object.keys(value).sort().flatMap((key) => leavesOf(value[key], `${path}/${key}`))
}

function treeOf (body) {
  return isXml(body) ? new XMLParser({ parseTagValue: false }).parse(body).response.item : JSON.parse(body)
}

const contentOf = (body) => body.startsWith('id,') ? parseCsv(body) : body

export function checkEquivalent (ours, theirs, work) {
  ok(ours.length > 0, `${work}: the body is empty`)
  const read = isXml(ours) ? (body) => leavesOf(treeOf(body)) : contentOf
  deepStrictEqual(read(ours), read(theirs), `${work}: the two sides give different bodies`)
}
