import { spawn } from 'node:child_process'
import { once } from 'node:events'
import http from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import autocannon from 'autocannon'
import { isInstalled } from './servers.js'

const CONNECTIONS = 50

/** wrk where it is installed: autocannon needs more CPU for a small response than the server does, and so levels the rates. */
export const loadGenerator = isInstalled('wrk') ? 'wrk' : 'autocannon'

/** Loads a URL for about `ms`, and gives the number of responses and their rate. */
export const flood = loadGenerator === 'wrk' ? withWrk : withAutocannon

async function withWrk (url, accept, ms) {
  const wrk = spawn('wrk', ['-t1', `-c${CONNECTIONS}`, '-d10s', '-H', `Accept: ${accept}`, url])
  // wrk takes whole seconds only, but reports when it is interrupted.
  const [chunks] = await Promise.all([wrk.stdout.toArray(), sleep(ms).then(() => wrk.kill('SIGINT'))])
  const report = chunks.join('')
  if (/Non-2xx|Socket errors/.test(report) || !report.includes('Requests/sec')) throw new Error(report)
  return { requests: Number(/(\d+) requests in/.exec(report)[1]), rate: Number(/Requests\/sec:\s*(\S+)/.exec(report)[1]) }
}

async function withAutocannon (url, accept, ms) {
  const start = performance.now()
  const result = await autocannon({ url, headers: { accept }, connections: CONNECTIONS, duration: ms / 1000, sampleInt: 50 })
  if (result.non2xx + result.errors > 0) throw new Error(`${url}: ${result.non2xx + result.errors} requests failed`)
  return { requests: result['2xx'], rate: result['2xx'] / (performance.now() - start) * 1000 }
}

/** For large responses, which 50 connections would not finish in a slice: one after the other for at least `ms`. */
export async function oneByOne (url, accept, ms) {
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
