import { deepStrictEqual, ok } from 'node:assert'
import { parse as parseCsv } from 'csv-parse/sync'
import { XMLParser } from 'fast-xml-parser'
import { parse as parseHtml, serialize } from 'parse5'

const isXml = (body) => /^<(\?xml|response)/.test(body)

/** A tree as XML shows it, which has no types, no null, no empty object, and no difference between a list of one and its item. */
function asXmlShows (value) {
  if (value === null) return ''
  if (typeof value !== 'object') return String(value)
  if (Array.isArray(value)) return value.length === 1 ? asXmlShows(value[0]) : value.map(asXmlShows)
  const members = Object.entries(value).filter(([, member]) => !Array.isArray(member) || member.length > 0)
  return members.length === 0 ? '' : Object.fromEntries(members.map(([key, member]) => [key, asXmlShows(member)]))
}

function treeOf (body) {
  return isXml(body) ? new XMLParser({ parseTagValue: false, trimValues: false, htmlEntities: true }).parse(body).response.item : asXmlShows(JSON.parse(body))
}

/** Engines differ in their entities, and in the white space between elements. */
const asPage = (body) => serialize(parseHtml(body)).replace(/>\s+</g, '><')

const contentOf = (body) => body.startsWith('id,') ? parseCsv(body) : /^<!doctype html>/i.test(body) ? asPage(body) : body

export function checkEquivalent (ours, theirs, work) {
  ok(ours.length > 0, `${work}: the body is empty`)
  const read = isXml(ours) ? treeOf : contentOf
  deepStrictEqual(read(ours), read(theirs), `${work}: the two sides give different bodies`)
}
