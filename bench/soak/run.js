// `npm run soak` loads one app with mixed, failing and abandoned requests, closes it, and checks that nothing is left.
// It then closes two more in the middle of their streams, and checks that no cut body looks whole.
import { fork } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { on, once } from 'node:events'
import { readdirSync, writeFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { createFolder } from '../data.js'
import { COMPRESSED_BYTES, createSoakApp } from './app.js'
import { closeUnderLoad } from './closing.js'

const MIB = 2 ** 20
const root = createFolder()
let failures = 0

function check (what, isRight, found) {
  if (!isRight) failures++
  console.log(`${isRight ? 'ok    ' : 'FAILED'} ${what}: ${found}`)
}

async function levels () {
  for (let round = 0; round < 3; round++) await sleep(100).then(() => global.gc())
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  const timers = process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length
  return { heap: heapUsed / MIB, buffers: arrayBuffers / MIB, descriptors: readdirSync('/dev/fd').length, timers }
}

async function soak (requests, streams) {
  const { app, state } = await createSoakApp(root)
  const url = await app.listen({ port: 0, host: '127.0.0.1' })
  const client = fork(new URL('client.js', import.meta.url), [url, root, requests, streams], { execArgv: [] })
  const exited = once(client, 'exit').then(([code]) => code === 0 || process.exit(1))
  const messages = on(client, 'message')
  await messages.next()

  const loaded = { ...await levels(), sources: state.openSources }
  const start = performance.now()
  await app.close()
  const closeMs = performance.now() - start
  const { value: [report] } = await messages.next()
  await exited
  return { ...report, state, loaded, closeMs }
}

async function buffersAfterFiles (count) {
  const { app } = await createSoakApp(root)
  for (let index = 0; index < count; index++) writeFileSync(`${root}/files/${index}`, Buffer.alloc(64 * 1024))
  await sleep(50)
  for (let index = 0; index < count; index++) await app.inject(`/files/${index}`)
  const { buffers } = await levels()
  await app.close()
  return buffers
}

async function buffersAfterCopies (count) {
  const { app } = await createSoakApp(root)
  for (let index = 0; index < count; index++) writeFileSync(`${root}/files/text-${index}`, randomBytes(150_000).toString('hex'))
  await sleep(50)
  for (let index = 0; index < count; index++) {
    const ask = () => app.inject({ method: 'HEAD', url: `/compressed/text-${index}`, headers: { 'accept-encoding': 'gzip' } })
    while ((await ask()).headers['content-encoding'] === undefined) await sleep(10)
  }
  const { buffers } = await levels()
  await app.close()
  return buffers
}

// A short run first, so that the starting level includes the code that any load compiles.
await soak(10_000, 100)
const before = await levels()
const { answered, cutOff, compressed, immutable, notStored, wrong, state, loaded, closeMs } = await soak(200_000, 2000)
const after = await levels()
const copies = await buffersAfterCopies(60) - after.buffers
const cached = await buffersAfterFiles(2000) - after.buffers

check('responses', wrong.length === 0, `${answered} checked, ${cutOff} cut off, ${wrong.length} wrong ${wrong.slice(0, 10).join('\n')}`)
check('hashed files', immutable > 0 && notStored > 0, `${immutable} immutable responses were checked against their hash, and ${notStored} were not to be stored`)
check('log', state.complaints.length === 0, `${state.complaints.length} unplanned warnings or errors ${state.complaints.slice(0, 5).join('')}`)
check('sources', loaded.sources === 2000 && state.openSources === 0, `${loaded.sources} open after the load, ${state.openSources} after close()`)
check('close()', closeMs < 1000, `${closeMs.toFixed(0)} ms with ${loaded.sources} event streams open`)
check('heap', after.heap < before.heap + 2, `${before.heap.toFixed(1)} MiB before, ${loaded.heap.toFixed(1)} with the streams open, ${after.heap.toFixed(1)} after`)
check('descriptors', after.descriptors <= before.descriptors, `${before.descriptors} before, ${loaded.descriptors} with the streams open, ${after.descriptors} after`)
check('timers', after.timers <= before.timers, `${before.timers} before, ${loaded.timers} with the streams open, ${after.timers} after`)
check('file cache', cached <= 32, `${cached.toFixed(1)} MiB held after 125 MiB of small files`)
check('compressed copies', compressed > 0 && copies <= COMPRESSED_BYTES / MIB, `${compressed} sent while their files changed; ${copies.toFixed(1)} MiB held after 17 MiB of them`)

for (const graceMs of [undefined, 1000]) {
  const { wrong, wholeWhileClosing, aborted, errorEvent, reported, state, closeMs } = await closeUnderLoad(root, 300, graceMs)
  const name = `shutdown under load, closeGraceMs ${graceMs ?? 'not given'}`
  const sawEachEnd = wholeWhileClosing > 0 && aborted > 0 && errorEvent > 0
  check(`${name}, bodies`, wrong.length === 0 && sawEachEnd,
    `${wholeWhileClosing} finished, ${aborted} aborted, ${errorEvent} ended in a 503 event, ${wrong.length} wrong ${wrong.slice(0, 10).join('\n')}`)
  check(`${name}, onStreamError`, reported === aborted + errorEvent, `${reported} calls for ${aborted + errorEvent} cuts`)
  check(`${name}, close()`, closeMs < (graceMs ?? 500) + 1000 && state.openSources === 0, `${closeMs.toFixed(0)} ms, ${state.openSources} sources left open`)
  check(`${name}, log`, state.complaints.length === 0, `${state.complaints.length} warnings or errors ${state.complaints.slice(0, 3).join('')}`)
}
process.exitCode = failures === 0 ? 0 : 1
