// The process of one server: `serve.js <app> <folder>`. It tells its parent its URL, and its use of CPU and memory.
import Fastify from 'fastify'
import { apps } from './apps.js'

const [name, root] = process.argv.slice(2)
const app = Fastify()
await apps[name](app, root)

process.on('message', () => {
  const { user, system } = process.cpuUsage()
  process.send({ cpuMicros: user + system, peakBytes: process.resourceUsage().maxRSS * 1024 })
})
process.on('disconnect', () => process.exit())
process.send(await app.listen({ port: 0, host: '127.0.0.1' }))
