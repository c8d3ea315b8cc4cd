import { fork, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { cpus } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

export const isInstalled = (command) => spawnSync(command, ['-v']).error === undefined

export function owned (child) {
  const kill = () => child.kill()
  process.setMaxListeners(0).once('exit', kill)
  return async () => {
    process.off('exit', kill)
    if (child.kill()) await once(child, 'exit')
  }
}

/** The cores of a virtual machine differ in speed, so every server's main thread runs on the same one, where taskset is installed. */
function pin (child) {
  spawnSync('taskset', ['-cp', String(cpus().length - 1), String(child.pid)])
}

async function startApp (name, root) {
  const child = fork(new URL('serve.js', import.meta.url), [name, root], { execArgv: [], env: { ...process.env, NODE_ENV: 'production' } })
  const stop = owned(child)
  const [url] = await Promise.race([once(child, 'message'), once(child, 'exit')])
  if (typeof url !== 'string') throw new Error(`The app "${name}" did not start`)
  pin(child)
  const ask = async (question) => child.send(question) && (await once(child, 'message'))[0]
  return { url, stop, usage: () => ask({}), drive: (driveMs) => ask({ driveMs }) }
}

/** Starts nginx with one worker on a free loopback port. `configure` gives the inside of its `http` block. */
export async function startNginx (root, configure) {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')

  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${join(root, kind)};`).join(' ')
  writeFileSync(join(root, `nginx-${port}.conf`), `daemon off; master_process off; worker_processes 1; pid ${join(root, `nginx-${port}.pid`)};
    ${process.getuid() === 0 ? 'user root;' : ''} events {}
    http { access_log off; ${temporaryPaths} ${configure(`127.0.0.1:${port}`)} }`)
  const child = spawn('nginx', ['-p', root, '-c', join(root, `nginx-${port}.conf`), '-e', 'stderr'], { stdio: 'inherit' })
  const stop = owned(child)
  for (let tries = 0; ; tries++) {
    const socket = connect(port, '127.0.0.1')
    if (await once(socket, 'connect').then(() => socket.destroy(), () => false)) break
    if (tries === 100) throw new Error('nginx did not start')
    await sleep(50)
  }
  pin(child)
  return { url: `http://127.0.0.1:${port}`, stop, usage: () => ({ cpuMicros: parseInt(readFileSync(`/proc/${child.pid}/schedstat`, 'utf8')) / 1000 }) }
}

const NGINX = { nginx: '', 'nginx, gzip': 'default_type text/javascript; gzip on; gzip_types text/javascript;', 'nginx, gzip_static': 'gzip_static on;' }

export function startServer (name, root) {
  if (NGINX[name] === undefined) return startApp(name, root)
  return startNginx(root, (address) =>
    `sendfile on; tcp_nopush on; keepalive_requests 1000000; ${NGINX[name]} server { listen ${address}; root ${join(root, 'files')}; }`)
}
