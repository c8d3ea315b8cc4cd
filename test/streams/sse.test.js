import { deepStrictEqual } from 'node:assert'
import cookie from '@fastify/cookie'
import cors from '@fastify/cors'
import fc from 'fast-check'
import { sse } from 'fastify-respond'
import t from 'tap'
import { createApp, deferred, httpError, open, request, sleep, streamOf, until } from '../support/app.js'
import { parseEvents, seeded } from '../support/formats.js'

async function send (t, rows, options, schema) {
  const app = await createApp(t)
  app.get('/', { writer: sse(options), schema }, () => rows)
  const { body } = await request(app, '/')
  return { app, body, events: parseEvents(body) }
}

t.test('data comes back, with CRLF as LF', async (t) => {
  const { events } = await send(t, ['a\r\nb', 'x\n', '', ' lead', ':colon', { a: '\n' }, 0, null])
  t.strictSame(events.map(({ data }) => data), ['a\nb', 'x\n', '', ' lead', ':colon', '{"a":"\\n"}', '0', 'null'])
  t.strictSame((await send(t, 'one')).events.map(({ data }) => data), ['one'])
  t.strictSame((await send(t, ['a\nb'], {}, { response: { 200: { type: 'string' } } })).events.map(({ data }) => data), ['a\nb'])
})

t.test('event, id and retry are values or functions of the row, and cannot inject a field', async (t) => {
  t.equal((await send(t, ['a'], { event: 'tick', id: 0, retry: 0 })).body, 'retry: 0\n\nevent: tick\nid: 0\ndata: a\n\n')
  const rows = [{ name: 'a\ndata: injected\n\n', id: '1\rretry: 1' }, { id: 0 }]
  const { events } = await send(t, rows, { event: ({ name }) => name, id: ({ id }) => id }, { response: { 200: { type: 'object' } } })
  t.strictSame(events, [{ id: '1 retry: 1', event: 'a data: injected ', data: '{}' }, { id: '0', event: undefined, data: '{}' }])
})

t.test('an independent parser reads back any events', async (t) => {
  const app = await createApp(t)
  let rows, label
  app.get('/', { writer: sse({ event: () => label, id: () => label }) }, () => streamOf(rows))
  const text = fc.string({ unit: fc.constantFrom('\r', '\n', '\0', ' ', ':', 'data', 'id', '💩', '\uFEFF', '\u2028') })
  await t.resolves(fc.assert(fc.asyncProperty(fc.array(fc.oneof(text, fc.dictionary(text, fc.jsonValue()))), text, async (generated, name) => {
    [rows, label] = [generated, `n${name}`]
    const oneLine = label.replace(/[\r\n\0]+/g, ' ')
    deepStrictEqual(parseEvents((await request(app, '/')).body),
      rows.map((row) => ({ id: oneLine, event: oneLine, data: typeof row === 'string' ? row.replace(/\r\n?/g, '\n') : JSON.stringify(row) })))
  }), seeded(200)))
})

t.test('headers go at once, with CORS, a cookie and the handler\'s own, and comments fill a silence', async (t) => {
  const app = await createApp(t)
  await app.register(cors, { origin: true })
  await app.register(cookie)
  const silence = deferred()
  app.get('/', { writer: sse({ heartbeatMs: 10 }) }, (_request, reply) => {
    reply.setCookie('seen', '1').header('x-feed', 'stock')
    return streamOf([silence.promise])
  })
  const response = await open(app, '/', { headers: { origin: 'https://app.example' } })
  t.match(response.headers, { 'access-control-allow-origin': 'https://app.example', 'set-cookie': [/^seen=1/], 'x-feed': 'stock', 'cache-control': 'no-cache, no-transform' })
  let received = ''
  response.on('data', (chunk) => { received += chunk })
  await until(() => received.length >= 12)
  silence.resolve('late')
  await until(() => response.readableEnded)
  t.match(received, /^(:\n\n){4,}data: late\n\n$/)
})

t.test('a failure is an error event, which shows no internal message', async (t) => {
  async function * failing (error) { yield 'one'; throw error }
  const internal = await send(t, failing(new Error('password=1')))
  t.hasStrict(internal.events, [{ data: 'one' }, { event: 'error', data: '{"statusCode":500,"error":"Internal Server Error","message":"Internal Server Error"}' }])
  t.match(internal.app.problems(), { length: 1, 0: { err: { message: 'password=1' } } })
  t.equal((await send(t, failing(httpError(410, 'gone')))).events[1].data, '{"statusCode":410,"error":"Gone","message":"gone"}')
})

t.test('data picks what is sent from the filtered row, and the labels still read the whole one', async (t) => {
  const Row = { type: 'object', properties: { data: { type: 'string' } } }
  const rows = [{ event: 'player', data: '<div>A</div>\n<div>B</div>', secret: 'hidden' }]
  for (const given of [() => rows, () => streamOf(rows)]) {
    for (const schema of [Row, { type: 'array', items: Row }]) {
      const picked = await send(t, given(), { event: (row) => row.event, data: (row) => row.data }, { response: { 200: schema } })
      t.match(picked.events, { length: 1, 0: { event: 'player', data: rows[0].data } })
      const wrapped = await send(t, given(), { data: (row) => ({ row }) }, { response: { 200: schema } })
      t.strictSame(JSON.parse(wrapped.events[0].data), { row: { data: rows[0].data } })
    }
  }
})

t.test('a data function that throws, or gives a promise, ends the stream with an error event', async (t) => {
  for (const data of [() => { throw new Error('broken') }, async () => { throw new Error('broken') }]) {
    const { app, events } = await send(t, streamOf([{ id: 1 }]), { data })
    t.strictSame(events.map(({ event }) => event), ['error'])
    t.equal(app.problems().length, 1)
  }
})

t.test('error shapes the last event from what a client may know, and the usual one goes if it throws', async (t) => {
  async function * failing () { yield 'one'; throw new Error('password=1') }
  const shaped = await send(t, failing(), { error: (problem) => ({ error: problem }) })
  t.strictSame(JSON.parse(shaped.events[1].data), { error: { statusCode: 500, message: 'Internal Server Error' } })
  const broken = await send(t, failing(), { error: () => { throw new Error('broken') } })
  t.match(broken.events[1], { event: 'error', data: /"statusCode":500/ })
  t.strictSame(broken.app.problems().map(({ err }) => err.message), ['password=1', 'broken'])
})

t.test('the first half of an emoji waits for the second', async (t) => {
  const texts = async (rows, options) => (await send(t, streamOf(rows), options)).events.map(({ data }) => data)
  t.strictSame(await texts(['Hi \uD83D', '\uDE00', '!']), ['Hi ', '😀', '!'])
  t.strictSame(await texts([{ text: '\uD83D' }, { text: '\uDE00' }], { data: ({ text }) => text }), ['😀'])
  t.strictSame(await texts(['\uD83D', 'a', '\uD83D']), ['\uFFFD', 'a', '\uFFFD'])
})

t.test('no heartbeat lands in bytes that pause inside an event', async (t) => {
  async function * upstream () {
    yield Buffer.from('data: one ha')
    await sleep(60)
    yield Buffer.from('lf\n\n')
  }
  const { body } = await send(t, upstream(), { heartbeatMs: 5 })
  t.match(body, /^(:\n\n)+data: one half\n\n$/)
})

t.test('an error event follows events that were framed elsewhere, under any line ends', async (t) => {
  const app = await createApp(t, { writer: sse() })
  const endings = { '\n\n': true, '\r\r': true, '\r\n\r\n': true, '\r\r\n': true, '\n\r\n': true, '\r\n': false }
  app.get('/:index', async function * ({ params }) {
    yield Buffer.from(`data: a${Object.keys(endings)[params.index]}`)
    await sleep(5)
    throw new Error('Cut')
  })
  for (const [index, [ending, isAtRest]] of Object.entries(endings).entries()) {
    const body = await request(app, `/${index}`).then((response) => response.body, () => 'aborted')
    t.match(body, isAtRest ? 'event: error' : 'aborted', JSON.stringify(ending))
  }
})
