import { spawn } from 'node:child_process'
import { once } from 'node:events'
import http from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import autocannon from 'autocannon'
import { isInstalled } from './servers.js'

const CONNECTIONS = 50
const IN_TURN = fileURLToPath(new URL('in-turn.lua', import.meta.url))

/** wrk where it is installed: autocannon needs more CPU for a small response than the server does, and so levels the rates. */
export const loadGenerator = isInstalled('wrk') ? 'wrk' : 'autocannon'

/** Loads a URL, or `paths` of its server in turn, for about `ms`, and gives the number of responses and their rate. */
export const flood = loadGenerator === 'wrk' ? withWrk : withAutocannon

async function withWrk ({ url, headers, paths }, ms) {
  const headerFlags = Object.entries(headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`])
  const target = paths === undefined ? [url] : ['-s', IN_TURN, url, '--', ...paths]
  const wrk = spawn('wrk', ['-t1', `-c${CONNECTIONS}`, '-d10s', '--timeout', '10s', ...headerFlags, ...target])
  // wrk takes whole seconds only, but reports when it is interrupted.
  const [chunks] = await Promise.all([wrk.stdout.toArray(), sleep(ms).then(() => wrk.kill('SIGINT'))])
  const report = chunks.join('')
  if (/Non-2xx|Socket errors/.test(report) || !report.includes('Requests/sec')) throw new Error(report)
  return { requests: Number(/(\d+) requests in/.exec(report)[1]), rate: Number(/Requests\/sec:\s*(\S+)/.exec(report)[1]) }
}

async function withAutocannon ({ url, headers, paths }, ms) {
  const start = performance.now()
  // One count for all connections, which would otherwise ask for the same path at the same time.
  let sent = 0
  const inTurn = paths && { requests: [{ setupRequest: (request) => ({ ...request, path: paths[sent++ % paths.length] }) }] }
  const result = await autocannon({ url, headers, ...inTurn, connections: CONNECTIONS, duration: ms / 1000, sampleInt: 50 })
  const failures = result['4xx'] + result['5xx'] + result.errors
  if (failures > 0) throw new Error(`${url}: ${failures} requests failed`)
  const requests = result['2xx'] + result['3xx']
  return { requests, rate: requests / (performance.now() - start) * 1000 }
}

/** For large responses, which 50 connections would not finish in a slice: one after the other for at least `ms`. */
export async function oneByOne ({ url, headers: { accept } }, ms) {
  const start = performance.now()
  let requests = 0
  for (; performance.now() - start < ms; requests++) await download(url, { accept })
  return { requests, rate: requests / (performance.now() - start) * 1000 }
}

/** Reads one response to its end. A slow reader pauses 10 ms after each 256 KiB. */
export async function download (url, { accept = '*/*', isSlow = false }) {
  const [response] = await once(http.get(url, { headers: { accept } }), 'response')
  if (response.statusCode !== 200) throw new Error(`${url}: ${response.statusCode}`)
  let bytes = 0
  let pauseAt = 0
  for await (const chunk of response) {
    bytes += chunk.length
    if (!isSlow || bytes < pauseAt) continue
    pauseAt = bytes + 256 * 1024
    await sleep(10)
  }
}
