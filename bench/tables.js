import { deepStrictEqual } from 'node:assert'
import { once } from 'node:events'
import http from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import ExcelJS from 'exceljs'
import { startServer } from './servers.js'
import { interleave, median, ratiosOf } from './statistics.js'

/** Well under the rate at which a workbook is made, so that the server has to wait. */
const SLOW_BYTES_PER_MS = 2000

export const names = ['xlsx', 'xlsx-size', 'xlsx-memory', 'envelope']

export async function * run (isWanted, root) {
  if (isWanted('xlsx') || isWanted('xlsx-size')) yield * (await workbooks(root)).filter(({ name }) => isWanted(name))
  if (isWanted('xlsx-memory')) yield await memory(root)
  if (isWanted('envelope')) yield await envelope(root)
}

async function workbooks (root) {
  const servers = [await startServer('xlsx', root), await startServer('exceljs', root)]
  const [ours, theirs] = await Promise.all(servers.map(async ({ url }) => cellsOf(await bodyOf(`${url}/5000`))))
  deepStrictEqual(ours, theirs, 'the two workbooks have different cells')

  const runs = [...(await interleave(servers, 5, ({ url }) => timed(`${url}/100000`))).values()]
  for (const server of servers) await server.stop()
  const sizes = runs.map(([{ bytes }]) => bytes / 2 ** 20)
  const peer = "exceljs's streaming writer"
  return [
    { name: 'xlsx', work: '100,000 rows of 8 mixed columns as xlsx', peer, ...rates(runs) },
    { name: 'xlsx-size', work: 'the size of that file', peer, ratios: [sizes[0] / sizes[1]], figures: sizes, unit: 'MiB' }
  ]
}

async function memory (root) {
  const peaks = []
  for (const count of [1_000_000, 100_000]) {
    const server = await startServer('xlsx', root)
    const start = performance.now()
    let bytes = 0
    for await (const chunk of await responseOf(`${server.url}/${count}`)) {
      bytes += chunk.length
      await sleep(Math.max(0, start + bytes / SLOW_BYTES_PER_MS - performance.now()))
    }
    peaks.push((await server.usage()).peakBytes / 2 ** 20)
    await server.stop()
  }
  const work = 'peak memory, 1 million rows as xlsx to a slow reader'
  return { name: 'xlsx-memory', work, peer: '100,000', ratios: [peaks[0] / peaks[1]], figures: peaks, unit: 'MiB' }
}

async function envelope (root) {
  const server = await startServer('envelope', root)
  const urls = ['page', 'bare'].map((path) => `${server.url}/${path}/200000`)
  const [page, bare] = await Promise.all(urls.map(async (url) => JSON.parse(await bodyOf(url))))
  deepStrictEqual(page, { total: 200_000, data: bare }, 'the page has other rows')

  const runs = [...(await interleave(urls, 21, timed)).values()]
  await server.stop()
  return { name: 'envelope', work: '200,000 streamed rows inside an object', peer: 'the same stream, bare', ...rates(runs) }
}

function rates (runs) {
  const [ours, theirs] = runs.map((each) => each.map(({ ms }) => ms))
  return { ratios: ratiosOf(theirs, ours), figures: [ours, theirs].map(median), unit: 'ms' }
}

async function responseOf (url) {
  const [response] = await once(http.get(url), 'response')
  if (response.statusCode !== 200) throw new Error(`${url}: ${response.statusCode}`)
  return response
}

async function bodyOf (url) {
  return Buffer.concat(await (await responseOf(url)).toArray())
}

async function timed (url) {
  const start = performance.now()
  let bytes = 0
  for await (const chunk of await responseOf(url)) bytes += chunk.length
  return { ms: performance.now() - start, bytes }
}

async function cellsOf (bytes) {
  return (await new ExcelJS.Workbook().xlsx.load(bytes)).worksheets[0].getSheetValues()
}
