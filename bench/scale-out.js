// `npm run scale-out` puts two processes behind nginx, configured as docs/deployment.md says, and checks what that page promises.
import { deepStrictEqual, equal, match, notEqual } from 'node:assert'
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

const invoice = await get('/downloads/invoice', { authorization: 'yes', range: 'bytes=10-' })
deepStrictEqual([invoice.status, ...['content-type', 'content-disposition'].map((name) => invoice.headers.get(name))], [206, 'application/pdf', 'attachment; filename=invoice.pdf'])
equal(Buffer.compare(await bytesOf(invoice), content.subarray(10)), 0)
deepStrictEqual([(await get('/downloads/invoice')).status, (await get('/protected/archive.bin')).status], [403, 404])
console.log('ok nginx sends a download that the app has allowed, and no other')

for (const server of [nginx, ...processes]) await server.stop()
await checkLiveEvents((urls) => proxyFor(urls, createFolder()))
