// The process of one server: `serve.js <app> <folder>`. It tells its parent its URL, and then answers its questions.
import { executionAsyncResource } from 'node:async_hooks'
import { existsSync, readFileSync } from 'node:fs'
import Fastify from 'fastify'
import { apps } from './apps.js'
import { nestApps } from './nest-apps.js'
import { driveWithoutSockets } from './without-sockets.js'

// A full collection at a moment with no tick queued can leave process.nextTick slow for the life of
// the process, on either side by chance. One tick kept alive prevents that.
process.nextTick(() => { globalThis.keptTick = executionAsyncResource() })

const [name, root] = process.argv.slice(2)
const isNative = process.env.BENCH_NATIVE || name.startsWith('native')
const app = await nestApps[name]?.() ?? Fastify(isNative ? { serializerOpts: { objectMechanism: 'native' } } : {})
await apps[name]?.(app, root)

function usage () {
  const { user, system } = process.cpuUsage()
  // On Linux, maxRSS starts from that of the parent.
  const peakKiB = existsSync('/proc/self/status') ? /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] : process.resourceUsage().maxRSS
  return { cpuMicros: user + system, peakBytes: peakKiB * 1024 }
}

process.on('message', async ({ driveMs }) => process.send(driveMs === undefined ? usage() : await driveWithoutSockets(app.server, driveMs)))
process.on('disconnect', () => process.exit())
process.send(await app.listen({ port: 0, host: '127.0.0.1' }))
