// `npm run scale-out` puts two processes behind nginx, configured as docs/deployment.md says, and checks what that page promises.
import { deepStrictEqual, equal, match, notEqual, ok } from 'node:assert'
import { randomBytes } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createFolder } from './data.js'
import { checkLiveEvents } from './live-events.js'
import { startNginx, startServer } from './servers.js'

const root = createFolder()
const content = randomBytes(3_000_000)
writeFileSync(join(root, 'files/archive.bin'), content)

const processes = [await startServer('behind a proxy', root), await startServer('behind a proxy', root)]
const [, configuration] = /```nginx\n(.*?)```/s.exec(readFileSync(new URL('../docs/deployment.md', import.meta.url), 'utf8'))
const proxyFor = (urls, folder) => startNginx(folder, (address) => configuration
  .replace(/127\.0\.0\.1:300([12])/g, (_, number) => `127.0.0.1:${new URL(urls[number - 1]).port}`)
  .replace('listen 80', `listen ${address}`)
  .replace('/var/cache/nginx/app', join(folder, 'cache'))
  .replace('/srv/invoices', join(root, 'files')))
const nginx = await proxyFor(processes.map(({ url }) => url), root)

const get = (path, headers) => fetch(nginx.url + path, { headers, signal: AbortSignal.timeout(5000) })
const bytesOf = async (response) => Buffer.from(await response.arrayBuffer())

// The source never ends, so a row that arrives was not waiting in a buffer.
for (const accept of ['text/event-stream', 'application/x-ndjson']) {
  let received = ''
  for await (const chunk of (await get('/live', { accept })).body) {
    if ((received += Buffer.from(chunk)).includes('first')) break
  }
  match(received, /first/)
  console.log(`ok ${accept} arrives unbuffered`)
}

const start = await get('/downloads/archive.bin', { range: 'bytes=0-999999' })
const startBytes = await bytesOf(start)
const rest = await get('/downloads/archive.bin', { range: 'bytes=1000000-', 'if-range': start.headers.get('last-modified') })
deepStrictEqual([start.status, rest.status], [206, 206])
notEqual(start.headers.get('x-process'), rest.headers.get('x-process'))
equal(Buffer.compare(Buffer.concat([startBytes, await bytesOf(rest)]), content), 0)
console.log('ok a download resumes on the other process')

const formats = async () => [await (await get('/cached', { accept: 'application/json' })).text(), await (await get('/cached', { accept: 'text/xml' })).text()]
const fresh = await formats()
match(fresh[0], /^\{/)
match(fresh[1], /^<\?xml/)
deepStrictEqual(await formats(), fresh)
console.log('ok the cache serves each format again, and keeps them apart')

const script = readFileSync(join(root, 'files/script.js'), 'utf8')
for (const { url } of processes) {
  while (!(await fetch(`${url}/assets/script.js`, { headers: { 'accept-encoding': 'br' } })).headers.has('content-encoding')) await sleep(50)
}
const askedOf = new Map()
for (const coding of ['br', 'gzip', 'identity', 'br', 'gzip', 'identity']) {
  const response = await get('/assets/script.js', { 'accept-encoding': coding })
  deepStrictEqual([response.headers.get('content-encoding') ?? 'identity', await response.text()], [coding, script])
  // The processes take turns, so the second answer names the same one only if it comes from the cache.
  equal(response.headers.get('x-process'), askedOf.get(coding) ?? response.headers.get('x-process'))
  askedOf.set(coding, response.headers.get('x-process'))
}
console.log('ok the cache keeps the codings apart')

const names = Array.from({ length: 12 }, (_, index) => `cold-${index}.js`)
for (const name of names) writeFileSync(join(root, 'files', name), `// ${name}\n${script}`)
const urlsOf = ({ url }) => Promise.all(names.map(async (name) => (await fetch(`${url}/url-of/${name}`)).text()))
const urls = await urlsOf(processes[0])
deepStrictEqual(await urlsOf(processes[1]), urls)
match(urls[0], /^\/hashed\/cold-0\.[\da-f]{12}\.js$/)
console.log('ok both processes give the same hashed URLs')

const visit = () => Promise.all(urls.map(async (url) => {
  const response = await get(url, { 'accept-encoding': 'br' })
  await response.arrayBuffer()
  return { coding: response.headers.get('content-encoding'), isKept: response.headers.get('cache-control').includes('immutable') }
}))
// A file that has only just been written is not compressed yet.
await sleep(100)
const cold = await visit()
ok(cold.some(({ coding }) => coding === null), 'the start was cold')
for (const { coding, isKept } of cold) equal(isKept, coding !== null)
// A process compresses only what it is asked for, so a file may take one visit for each process.
let visits = 1
for (let answers = cold; answers.some(({ coding }) => coding === null); answers = await visit()) {
  ok(visits++ <= processes.length, 'the cache has kept an uncompressed file')
  await sleep(3000)
}
console.log(`ok after a cold start, visit ${visits} gets all ${urls.length} scripts compressed`)

const invoice = await get('/downloads/invoice', { authorization: 'yes', range: 'bytes=10-' })
deepStrictEqual([invoice.status, ...['content-type', 'content-disposition'].map((name) => invoice.headers.get(name))], [206, 'application/pdf', 'attachment; filename=invoice.pdf'])
equal(Buffer.compare(await bytesOf(invoice), content.subarray(10)), 0)
deepStrictEqual([(await get('/downloads/invoice')).status, (await get('/protected/archive.bin')).status], [403, 404])
console.log('ok nginx sends a download that the app has allowed, and no other')

for (const server of processes) await server.stop()
deepStrictEqual(await visit(), urls.map(() => ({ coding: 'br', isKept: true })))
console.log('ok the cache serves the compressed scripts with the app stopped')

await nginx.stop()
await checkLiveEvents((urls) => proxyFor(urls, createFolder()))
