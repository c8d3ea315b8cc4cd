import { ok, strictEqual } from 'node:assert'
import { once } from 'node:events'
import http from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import zlib from 'node:zlib'
import { SITE_PATHS } from './data.js'
import { textLists } from './text-lists.js'

const DECODERS = { br: zlib.brotliDecompressSync, gzip: zlib.gunzipSync, zstd: zlib.zstdDecompressSync }

// How each kind of traffic departs from a plain GET, given the response to one, and the status that it must get.
const KINDS = {
  plain: () => ({ status: 200 }),
  site: () => ({ status: 200, paths: SITE_PATHS }),
  lists: () => ({ status: 200, paths: textLists().map((_, index) => `/${index}`) }),
  browser: () => ({ status: 200, headers: { 'accept-encoding': 'gzip, deflate, br, zstd' } }),
  unchanged: ({ etag }) => ({ status: 304, headers: { 'if-none-match': etag } }),
  range: () => ({ status: 206, headers: { range: 'bytes=1024-2047' } })
}

/** The requests that a side is loaded with, each tried once, and what their answers said. */
export async function trafficOf (origin, { path, accept, kind }) {
  const url = origin + path
  const { status, paths, headers: more } = KINDS[kind]((await get(url, { accept })).headers)
  const headers = { accept, ...more }
  // A server may compress a file only after it has been asked for it.
  const isAwaited = async () => kind === 'browser' && (await get(url, headers)).headers['content-encoding'] === undefined
  for (let tries = 0; await isAwaited(); tries++) {
    ok(tries < 100, `${url} is not compressed`)
    await sleep(100)
  }
  const bodies = []
  let size
  for (const each of paths ?? [path]) {
    const response = await get(origin + each, headers)
    strictEqual(response.status, status, `${origin}${each} answered ${response.status}`)
    bodies.push(status === 304 ? `not modified${response.body}` : response.body)
    size = response.size
  }
  return { url, headers, paths, bodies, size }
}

// Not fetch, which adds Cache-Control: no-cache to a conditional request, as the load generators do not.
async function get (url, headers) {
  const [response] = await once(http.get(url, { headers }), 'response')
  const bytes = Buffer.concat(await response.toArray())
  const body = String(DECODERS[response.headers['content-encoding']]?.(bytes) ?? bytes)
  return { status: response.statusCode, headers: response.headers, body, size: bytes.length }
}
