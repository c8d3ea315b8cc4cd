// Reads flat records back from any format, each with a parser that is not ours.
import YAML from 'yaml'
import { parseCsv, parseEvents, parseMessagePack } from './formats.js'
import { sheetsOf, valuesOf } from './workbook.js'
import { parseXml, textsOf } from './xml.js'

function fromXml ({ body }) {
  const root = parseXml(body)
  const isRecord = root.children.some(({ text }) => text !== '')
  return (isRecord ? [root] : root.children).map(textsOf)
}

async function fromWorkbook ({ bytes }) {
  const [header = [], ...rows] = valuesOf((await sheetsOf(bytes))[0])
  return rows.map((cells) => Object.fromEntries(header.map((key, column) => [key, cells[column]])))
}

const READERS = {
  json: ({ body }) => JSON.parse(body),
  xml: fromXml,
  csv: ({ body }) => parseCsv(body, { columns: true }),
  ndjson: ({ body }) => body.split('\n').slice(0, -1).map((line) => JSON.parse(line)),
  sse: ({ body }) => parseEvents(body).filter(({ event }) => event !== 'error').map(({ data }) => JSON.parse(data)),
  yaml: ({ body }) => YAML.parse(body),
  msgpack: ({ bytes }) => parseMessagePack(bytes),
  xlsx: fromWorkbook
}

/** A record or a list of them, as a list. Values become text and empty ones go, since a table cannot tell more. */
export function asRecords (value) {
  const filled = (record) => Object.entries(record).filter(([, cell]) => (cell ?? '') !== '')
  return [value].flat().map((record) => Object.fromEntries(filled(record).map(([key, cell]) => [key, String(cell)])))
}

export async function recordsIn (format, response) {
  return asRecords(await READERS[format](response))
}
