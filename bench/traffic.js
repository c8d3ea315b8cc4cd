import { strictEqual } from 'node:assert'
import { once } from 'node:events'
import http from 'node:http'
import { SITE_PATHS } from './data.js'

// How each kind of traffic departs from a plain GET, given the response to one, and the status that it must get.
const KINDS = {
  plain: () => ({ status: 200 }),
  site: () => ({ status: 200, paths: SITE_PATHS }),
  unchanged: ({ etag }) => ({ status: 304, headers: { 'if-none-match': etag } }),
  range: () => ({ status: 206, headers: { range: 'bytes=1024-2047' } })
}

/** The requests that a side is loaded with, each tried once, and what their answers said. */
export async function trafficOf (origin, { path, accept, kind }) {
  const url = origin + path
  const { status, paths, headers: more } = KINDS[kind]((await get(url, { accept })).headers)
  const headers = { accept, ...more }
  let body = ''
  for (const each of paths ?? [path]) {
    const response = await get(origin + each, headers)
    strictEqual(response.status, status, `${origin}${each} answered ${response.status}`)
    body += status === 304 ? `not modified${response.body}` : response.body
  }
  return { url, headers, paths, body }
}

// Not fetch, which adds Cache-Control: no-cache to a conditional request, as the load generators do not.
async function get (url, headers) {
  const [response] = await once(http.get(url, { headers }), 'response')
  return { status: response.statusCode, headers: response.headers, body: String(Buffer.concat(await response.toArray())) }
}
