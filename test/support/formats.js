import { decode, encode } from '@msgpack/msgpack'
import { parse as parseCsv } from 'csv-parse/sync'
import { createParser } from 'eventsource-parser'
import { codec, csv, json, ndjson, sse, xml } from 'fastify-respond'
import YAML from 'yaml'

export { decode as parseMessagePack, parseCsv }

export const yaml = codec({ mediaTypes: ['application/yaml'], format: 'yaml', encode: (data) => YAML.stringify(data) })
export const messagePack = codec({ mediaTypes: ['application/vnd.msgpack'], format: 'msgpack', encode })

export const ROW_FORMATS = [json(), xml(), csv(), ndjson(), sse()]
export const DATA_FORMATS = [...ROW_FORMATS, yaml, messagePack]

export function parseEvents (text) {
  const events = []
  createParser({ onEvent: (event) => events.push(event), onError: (error) => { throw error } }).feed(text)
  return events
}

/** A seeded run of a property, so that a failure repeats. */
export const seeded = (numRuns) => ({ seed: Number(process.env.SEED ?? 20261221), numRuns })
