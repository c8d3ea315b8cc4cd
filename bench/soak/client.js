// `client.js <url> <folder> <requests> <streams>` makes the soak's load, and reports to its parent what was wrong.
import { once } from 'node:events'
import { renameSync, writeFileSync } from 'node:fs'
import http from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { gunzipSync } from 'node:zlib'
import { hashOf } from '../data.js'

const [url, root, total, streamCount] = process.argv.slice(2)
const agent = new http.Agent({ keepAlive: true })
const TYPES = ['application/json', 'application/xml', 'text/csv', 'application/x-ndjson']
const report = { answered: 0, cutOff: 0, compressed: 0, immutable: 0, notStored: 0, wrong: [] }

let seed = 20261221
const random = (below) => (seed = seed * 48271 % 2147483647) % below

// A file repeats its version, and its size follows from that, so a mix of two versions shows.
const versions = { small: 1e7, large: 1e7 }
const contentOf = (name, version) => String(version).repeat((name === 'small' ? 500 : 40_000) + version % 7)

function rewrite () {
  const name = random(4) === 0 ? 'large' : 'small'
  for (const each of versions.small === 1e7 ? ['small', 'large'] : [name]) {
    writeFileSync(`${root}/next`, contentOf(each, ++versions[each]))
    renameSync(`${root}/next`, `${root}/files/${each}`)
  }
  writeFileSync(`${root}/files/torn`, contentOf(name, versions[name]))
}

const showsRecord = (id) => ({ status, body }) => status === 200 && body.includes(`customer${id}@`) && !body.includes('SECRET')
const isCurrent = (name, atLeast = versions[name]) => ({ body }) => body?.slice(0, 8) >= atLeast && body === contentOf(name, Number(body.slice(0, 8)))

function list (id) {
  const count = id % 10 === 0 ? 1000 : 1 + id % 40
  const [isPacked, isStreamed] = [random(2) === 0, random(2) === 0]
  const path = `${isPacked ? '/packed' : ''}/list${isStreamed ? '-stream' : ''}/${id}/${count}`
  return [path, (response) => {
    const { body = '', isZipped, etag, type } = response
    const hasOwnRows = ['@', `customer${id}@`, id % 2 ? 'Köln' : 'Oslo'].every((part) => body.split(part).length === count + 1)
    // @fastify/compress passes over short bodies, and over NDJSON's type.
    const mayBePlain = body.length < 1024 || type?.includes('ndjson')
    const wasHooked = (isZipped || mayBePlain) && (isStreamed || etag !== undefined)
    return showsRecord(id)(response) && hasOwnRows && (!isPacked || wasHooked)
  }]
}

// Each gives a path and the check of its response. A broken connection is a response without a status.
const REQUESTS = [
  (id) => [`/record/${id}`, showsRecord(id)],
  (id) => [`/late/${id}`, showsRecord(id)],
  (id) => [`/worker/${id}`, showsRecord(id)],
  (id) => [`/page/${id}`, showsRecord(id)],
  (id) => [`/keys/${id}`, ({ body }) => body?.includes(`key${id}`)],
  (id) => [`/form/${id}`, ({ body }) => body?.includes(`value="${id}"`)],
  (id, count = id % 20 === 0 ? 2000 : id % 20) => [`/rows/${count}`, ({ body }) => body?.split('@').length === count + 1],
  list,
  list,
  (id, role = random(2) ? 'staff' : 'public') => [`/${random(2) ? 'zod' : 'json'}/${role}/${id}`, (response) =>
    showsRecord(id)(response) && response.body.includes('COST') === (role === 'staff')],
  (_id, name = random(2) ? 'small' : 'large', check = isCurrent(name)) => [`/compressed/${name}`, (response) => {
    if (response.isZipped) report.compressed++
    return check(response)
  }],
  (_id, name = ['small', 'large', 'torn'][random(3)]) => [`/hashed-url/${random(2) ? 'fresh' : 'trusting'}/${name}`, async ({ location }) => {
    const response = await read(http.get(url + location, { agent, headers: { 'accept-encoding': 'gzip' } }).on('error', () => {})).catch(() => ({}))
    // A response that is cut or fails is kept by no cache.
    if (response.status !== 200) return name === 'torn'
    const isRight = location.endsWith(hashOf(response.body))
    if (response.cacheControl.includes('immutable')) return ++report.immutable && isRight
    if (response.cacheControl === 'no-store') return ++report.notStored
    return response.cacheControl === 'no-cache' && isRight
  }],
  () => ['/files/small', isCurrent('small')],
  () => ['/files/large', isCurrent('large')],
  // Rewritten in place, so any bytes may come, but never fewer than were promised.
  () => ['/files/torn', ({ status, body, length }) => status !== 200 || body.length === length],
  () => ['/files/gone', ({ status }) => status === 404],
  () => ['/failing/writer', ({ status }) => status === 500],
  () => ['/failing/stream', ({ status }) => status === undefined]
]

async function read (request) {
  const [response] = await once(request, 'response')
  const { statusCode: status, headers: { etag, 'content-length': length, 'content-encoding': encoding } } = response
  const bytes = Buffer.concat(await response.toArray())
  const isZipped = encoding === 'gzip'
  const { 'content-type': type, 'cache-control': cacheControl, location } = response.headers
  return { status, etag, type, cacheControl, location, isZipped, length: Number(length), body: String(isZipped ? gunzipSync(bytes) : bytes) }
}

async function send (id) {
  const [path, check] = REQUESTS[random(REQUESTS.length)](id)
  // No two Accept headers are alike, which presses on their cache.
  const headers = { accept: `${TYPES[random(TYPES.length)]}, text/x-${id}`, 'accept-encoding': 'gzip' }
  const request = http.get(url + path, { agent, headers }).on('error', () => {})
  request.setTimeout(20_000, () => report.wrong.push(`${path} hung`) && request.destroy())
  if (random(10) === 0) {
    const moment = random(12)
    await (moment === 0 ? once(request, 'response').catch(() => {}) : sleep(moment - 1))
    request.destroy()
    report.cutOff++
    return
  }
  const response = await read(request).catch(() => ({}))
  report.answered++
  if (!await check(response)) report.wrong.push(`${path}: ${response.status} ${response.body?.length} characters: ${response.body?.slice(0, 200)}`)
}

const streams = []
while (streams.length < Number(streamCount)) {
  const [response] = await once(http.get(`${url}/events`, { agent }), 'response')
  streams.push(response.toArray().then((chunks) => chunks.join('').includes('data: hello'), () => false))
}

rewrite()
const rewriting = setInterval(rewrite, 30)
let sent = 0
await Promise.all(Array.from({ length: 32 }, async () => { while (sent < Number(total)) await send(sent++) }))
clearInterval(rewriting)

process.send('loaded')
const broken = (await Promise.all(streams)).filter((isWhole) => !isWhole).length
if (broken > 0) report.wrong.push(`${broken} event streams did not end cleanly`)
process.send(report, () => process.exit())
