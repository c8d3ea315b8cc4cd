import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readdirSync, readlinkSync, rmSync, writeFileSync } from 'node:fs'
import http from 'node:http'
import http2 from 'node:http2'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import respond from 'fastify-respond'

export { sleep }

/** An app without the plugin. `app.logs` holds what it logged, and `app.problems()` the warnings and errors. */
export function bareApp (t, serverOptions = {}) {
  const logs = []
  const app = Fastify({ logger: { level: 'info', stream: { write: (line) => logs.push(JSON.parse(line)) } }, ...serverOptions })
  t.teardown(() => {
    app.server.closeAllConnections?.()
    return app.close()
  })
  return Object.assign(app, { logs, problems: () => logs.filter(({ level }) => level >= 40) })
}

export async function createApp (t, pluginOptions = {}, serverOptions = {}) {
  const app = bareApp(t, serverOptions)
  await app.register(respond, pluginOptions)
  return app
}

const starting = new WeakMap()

export async function urlOf (app) {
  if (!app.server.listening && !starting.has(app)) starting.set(app, app.listen({ port: 0, host: '127.0.0.1' }))
  await starting.get(app)
  return `http://127.0.0.1:${app.server.address().port}`
}

/** Starts a request on a real socket, with the path exactly as written, and gives the response unread. */
export async function open (app, path, { body, ...options } = {}) {
  const request = http.request(await urlOf(app), { path, agent: false, ...options }).end(body)
  const [response] = await once(request, 'response')
  return response
}

export async function request (app, path, options) {
  const response = await open(app, path, options)
  const bytes = Buffer.concat(await response.toArray())
  return { status: response.statusCode, headers: response.headers, bytes, body: bytes.toString(), json: () => JSON.parse(bytes) }
}

/** Sends a request and drops the connection when `leave` resolves. */
export async function abandon (app, path, leave, { body, ...options } = {}) {
  const sent = http.request(await urlOf(app), { path, agent: false, ...options }).on('error', () => {}).end(body)
  await leave(sent)
  sent.destroy()
}

export async function requestHttp2 (app, path, headers = {}) {
  const session = http2.connect(await urlOf(app))
  try {
    const stream = session.request({ ':path': path, ...headers }).end()
    const [head] = await once(stream, 'response')
    return { status: head[':status'], headers: head, body: Buffer.concat(await stream.toArray()).toString() }
  } finally {
    session.destroy()
  }
}

export async function until (condition) {
  for (let tries = 0; !await condition(); tries++) {
    if (tries > 1000) throw new Error(`Never came true: ${condition}`)
    await sleep(10)
  }
}

export function deferred () {
  const gate = {}
  gate.promise = new Promise((resolve, reject) => Object.assign(gate, { resolve, reject }))
  return gate
}

/** A temporary folder with these files in it. */
export function folder (t, files = {}) {
  const root = mkdtempSync(join(tmpdir(), 'respond-'))
  t.teardown(() => rmSync(root, { recursive: true, force: true }))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), content)
  }
  return root
}

/** The headers of a browser's navigation. */
export const BROWSER = { accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,*/*;q=0.8' }

export const httpError = (statusCode, message = 'refused') => Object.assign(new Error(message), { statusCode })

export async function slowOnSend (_request, _reply, payload) {
  await sleep(15)
  return payload
}

export async function * streamOf (rows) {
  yield * rows
}

/** The files below `root` that this process has open. Linux only. */
export function openFiles (root) {
  return readdirSync('/proc/self/fd').flatMap((descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`)
    } catch {
      return [] // Closed since the listing.
    }
  }).filter((path) => path.startsWith(root))
}

export const onLinux = { skip: process.platform !== 'linux' && 'needs /proc' }
