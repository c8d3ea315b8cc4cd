import { fork } from 'node:child_process'
import { on, once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { createSoakApp } from './app.js'

const LOAD_MS = 2000

/** Closes an app in the middle of many slow streams. `reported` counts the calls of onStreamError. */
export async function closeUnderLoad (root, clients, closeGraceMs) {
  let reported = 0
  const { app, state } = await createSoakApp(root, { closeGraceMs, onStreamError: () => reported++ })
  const url = await app.listen({ port: 0, host: '127.0.0.1' })
  const client = fork(new URL('closing-client.js', import.meta.url), [url, clients], { execArgv: [] })
  const exited = once(client, 'exit').then(([code]) => code === 0 || process.exit(1))
  const messages = on(client, 'message')
  await messages.next()
  await sleep(LOAD_MS)
  client.send('closing')
  await messages.next()

  const start = performance.now()
  await app.close()
  const closeMs = performance.now() - start
  const { value: [report] } = await messages.next()
  await exited
  return { ...report, state, reported, closeMs }
}
