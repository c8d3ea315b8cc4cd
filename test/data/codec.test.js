import { Readable } from 'node:stream'
import { codec, json } from 'fastify-respond'
import t from 'tap'
import YAML from 'yaml'
import { createApp, request, streamOf } from '../support/app.js'
import { messagePack, parseMessagePack, yaml } from '../support/formats.js'

t.test('YAML and MessagePack carry the same data as JSON', async (t) => {
  class Book {
    title = 'a: b'
    at = new Date(0)
    tags = ['x', undefined]
    none = undefined
  }
  const app = await createApp(t)
  app.get('/', { writer: [json(), yaml, messagePack] }, () => new Book())
  const as = (accept) => request(app, '/', { headers: { accept } })
  const data = (await as('application/json')).json()
  t.strictSame(YAML.parse((await as('application/yaml')).body), data)
  const packed = await as('application/vnd.msgpack')
  t.strictSame(parseMessagePack(packed.bytes), data)
  t.equal(packed.headers['content-type'], 'application/vnd.msgpack')
})

t.test('a codec passes a stream of bytes, and refuses a stream of rows', async (t) => {
  const app = await createApp(t, { writer: yaml })
  app.get('/bytes', () => Readable.from([Buffer.from('a: '), Buffer.from('1')]))
  app.get('/rows', () => streamOf([{ a: 1 }]))
  t.equal((await request(app, '/bytes')).body, 'a: 1')
  t.match(await request(app, '/rows'), { status: 500, body: /FST_RESPOND_INVALID_VALUE.*Collect the rows/ })
})

t.test('an encode that throws, is async or gives no body is a 500 in JSON', async (t) => {
  const app = await createApp(t)
  const encoders = { throws: [() => { throw new Error('no') }, /"message":"no"/], async: [async () => { throw new Error('no') }, /a promise from encode/], number: [() => 7, /produced a number/] }
  for (const [name, [encode]] of Object.entries(encoders)) app.get(`/${name}`, { writer: codec({ mediaTypes: ['application/x-a'], encode }) }, () => ({}))
  for (const [name, [, body]] of Object.entries(encoders)) t.match(await request(app, `/${name}`), { status: 500, body, headers: { 'content-type': /json/ } }, name)
})
