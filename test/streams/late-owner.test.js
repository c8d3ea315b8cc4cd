import { PassThrough, Readable } from 'node:stream'
import { ndjson } from 'fastify-respond'
import t from 'tap'
import { createApp, request, sleep, until } from '../support/app.js'

const OWNERS = {
  'listens for close at once, and pipes later' (stream, release) {
    let source
    stream.on('close', () => source && release())
    setTimeout(() => (source = Readable.from([{ id: 1 }])).pipe(stream), 50)
  },
  'listens for close only later' (stream, release) {
    setTimeout(() => stream.on('close', release), 50)
  },
  'says that it will pipe, and never does' (stream, release) {
    stream.on('pipe', () => {}).on('close', release)
  }
}

for (const [name, own] of Object.entries(OWNERS)) {
  t.test(`after a HEAD, an owner cleans up once that ${name}`, async (t) => {
    const app = await createApp(t, { writer: ndjson() })
    let releases = 0
    app.get('/', () => {
      const stream = new PassThrough({ objectMode: true })
      own(stream, () => releases++)
      return stream
    })
    t.equal((await request(app, '/', { method: 'HEAD' })).status, 200)
    await until(() => releases > 0)
    await sleep(100)
    t.equal(releases, 1)
  })
}
