// `npm run scale-out` puts two processes behind nginx, configured as docs/deployment.md says, and checks what that page promises.
import { deepStrictEqual, equal, match, notEqual } from 'node:assert'
import { randomBytes } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createFolder } from './data.js'
import { startNginx, startServer } from './servers.js'

const root = createFolder()
const content = randomBytes(3_000_000)
writeFileSync(join(root, 'files/archive.bin'), content)

const processes = [await startServer('behind a proxy', root), await startServer('behind a proxy', root)]
const [, configuration] = /```nginx\n(.*?)```/s.exec(readFileSync(new URL('../docs/deployment.md', import.meta.url), 'utf8'))
const nginx = await startNginx(root, (address) => configuration
  .replace(/127\.0\.0\.1:300([12])/g, (_, number) => new URL(processes[number - 1].url).host)
  .replace('listen 80', `listen ${address}`)
  .replace('/var/cache/nginx/app', join(root, 'cache')))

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

for (const server of [nginx, ...processes]) await server.stop()
