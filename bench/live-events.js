// Runs the manual's recipe for live events as it stands there, with a real Redis and two processes, and stops one.
import { deepStrictEqual, equal } from 'node:assert'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createParser } from 'eventsource-parser'
import { recipes } from '../test/docs/pages.js'
import { PROJECT } from '../test/support/processes.js'
import { owned } from './servers.js'

const EVENTS = 600

export async function checkLiveEvents (startProxy) {
  mkdirSync(join(PROJECT, '.scratch'), { recursive: true })
  const cwd = mkdtempSync(join(PROJECT, '.scratch/live-'))
  process.once('exit', () => rmSync(cwd, { recursive: true, force: true }))
  for (const { file, code } of recipes().get('Live events from several processes')) if (file) appendFileSync(join(cwd, file), code)

  const socket = join(cwd, 'redis.sock')
  const redis = spawn('redis-server', ['--port', '0', '--unixsocket', socket, '--save', ''], { cwd })
  const stopRedis = owned(redis)
  await new Promise((resolve, reject) => redis.once('error', reject).stdout.on('data', (line) => /ready to accept/i.test(line) && resolve()))

  const apps = await Promise.all([1, 2].map(async () => {
    const child = spawn(process.execPath, ['--import', 'tsx', 'server.ts'], { cwd, env: { ...process.env, PORT: '0', REDIS_URL: socket }, stdio: ['ignore', 'pipe', 'inherit'] })
    return { stop: owned(child), url: String((await once(child.stdout, 'data'))[0]).trim() }
  }))
  const proxy = await startProxy(apps.map(({ url }) => url))

  // nginx takes them in turn, so each process has one of these readers.
  const readers = [follow(proxy.url), follow(proxy.url)]
  const texts = Array.from({ length: EVENTS }, (_, index) => `event ${index}`)
  for (const [index, text] of texts.entries()) {
    const posted = await fetch(`${apps[1].url}/news`, { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ text }) })
    equal(posted.status, 204)
    if (index === EVENTS / 2) apps[0].stop()
    await sleep(2)
  }
  const results = await Promise.all(readers)
  for (const { received } of results) deepStrictEqual(received, texts)
  deepStrictEqual(results.map(({ connections }) => connections > 1).sort(), [false, true])
  console.log(`ok of ${EVENTS} events none is lost or repeated, though a process stopped in mid-stream`)

  for (const stop of [proxy.stop, apps[1].stop, stopRedis]) await stop()
}

/** Reads and reconnects as a browser does. */
async function follow (url) {
  const signal = AbortSignal.timeout(30_000)
  const received = []
  let [headers, connections] = [{}, 0]
  while (received.length < EVENTS) {
    signal.throwIfAborted()
    const parser = createParser({
      onEvent ({ id, data }) {
        headers = { 'last-event-id': id }
        received.push(data)
      }
    })
    connections++
    try {
      for await (const text of (await fetch(`${url}/news`, { headers, signal })).body.pipeThrough(new TextDecoderStream())) {
        parser.feed(text)
        if (received.length >= EVENTS) break
      }
    } catch {
      await sleep(50)
    }
  }
  return { received, connections }
}
