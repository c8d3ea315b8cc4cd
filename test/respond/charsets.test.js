import { Readable } from 'node:stream'
import { auto, codec, csv, json, template, text, xml } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, request, streamOf } from '../support/app.js'

const LATIN_1 = 'charset=iso-8859-1'
const hex = ({ bytes }) => bytes.toString('hex')

t.test('the text of every writer is sent in the charset of its type, whole and streamed', async (t) => {
  const app = await createApp(t, { views: { root: folder(t, { 'page.eta': '<p><%= it.name %></p>' }) } })
  const row = { name: 'Müsli' }
  const many = Array(5000).fill(row)
  const schema = { response: { 200: { type: 'array', items: { type: 'object', properties: { name: { type: 'string' } } } } } }
  const routes = [
    [{ writer: text(`text/plain; ${LATIN_1}`) }, () => 'Müsli', 1],
    [{ writer: text(`text/plain; ${LATIN_1}`) }, () => streamOf(['plain ', 'Mü', 'sli']), 1],
    [{ writer: text({ mediaType: `text/plain; ${LATIN_1}` }) }, () => 'Müsli', 1],
    [{ writer: xml({ mediaType: `text/xml; ${LATIN_1}` }) }, () => row, 1],
    [{ writer: xml({ mediaType: `text/xml; ${LATIN_1}` }), schema }, () => many, 5000],
    [{ writer: xml({ mediaType: `text/xml; ${LATIN_1}` }), schema }, () => streamOf(many), 5000],
    [{ writer: json({ mediaType: `application/json; ${LATIN_1}` }), schema }, () => many, 5000],
    [{ writer: template('page', { mediaType: `text/html; ${LATIN_1}` }) }, () => row, 1],
    [{ writer: codec({ mediaTypes: [`text/x-name; ${LATIN_1}`], encode: ({ name }) => name }) }, () => row, 1],
    [{ writer: auto() }, (_request, reply) => reply.type(`text/plain; ${LATIN_1}`) && 'Müsli', 1],
    [{ writer: auto() }, async function * (_request, reply) { reply.type(`text/plain; ${LATIN_1}`); yield 'Müsli' }, 1]
  ]
  for (const [index, [options, handler]] of routes.entries()) app.get(`/${index}`, options, handler)
  for (const [index, [, , count]] of routes.entries()) {
    const { bytes, headers } = await request(app, `/${index}`)
    t.strictSame([bytes.toString('latin1').split('Müsli').length - 1, headers['content-type'].split('; ')[1]], [count, LATIN_1], `route ${index}`)
  }
})

t.test('a character is written as its charset has it, or refused', async (t) => {
  const app = await createApp(t, { writer: auto() })
  const cases = [
    ['windows-1252', '€ü', '80fc'],
    ['"ISO-8859-15"', '€', 'a4'],
    ['koi8-r', 'да', 'c4c1'],
    ['iso-8859-1', '\uFEFFü', 'fc'],
    ['utf-16', 'a😀', 'fffe61003dd800de'],
    ['UTF-16BE', 'a', '0061'],
    ['UTF8', 'ü', 'c3bc'],
    ['x-unknown', 'ab', '6162'],
    ['iso-8859-1', '€'], ['iso-8859-1', 'Łódź'], ['us-ascii', 'ü'], ['windows-1252', '😀'], ['shift_jis', '抹茶'], ['x-unknown', 'ü']
  ]
  app.get('/:style/:index', ({ params }, reply) => {
    const [charset, content] = cases[params.index]
    reply.type(`text/plain; charset=${charset}`)
    return params.style === 'whole' ? content : streamOf(cases[params.index][2] ? content.split('') : [content])
  })
  for (const [index, [charset, content, expected]] of cases.entries()) {
    for (const style of ['whole', 'stream']) {
      const response = await request(app, `/${style}/${index}`)
      if (expected) t.equal(hex(response), expected, `${content} in ${charset}, ${style}`)
      else t.hasStrict(response.json(), { statusCode: 500, code: 'FST_RESPOND_CHARSET' }, `${content} in ${charset}, ${style}`)
    }
  }
})

t.test('a character that does not fit, late in a stream, aborts it', async (t) => {
  const app = await createApp(t)
  app.get('/', { writer: text(`text/plain; ${LATIN_1}`) }, () => streamOf(['fine', '€']))
  await t.rejects(request(app, '/'), { code: 'ECONNRESET' })
  t.match(app.problems(), [{ err: { code: 'FST_RESPOND_CHARSET' } }])
})

t.test("a handler's charset stands for its bytes, and for rows of that type", async (t) => {
  const app = await createApp(t, { formatParam: 'format' })
  const bytes = Buffer.from('Müsli', 'latin1')
  const values = {
    buffer: () => bytes,
    blob: () => new Blob([bytes]),
    node: () => Readable.from([bytes], { objectMode: false }),
    generator: () => streamOf([bytes]),
    rows: () => [{ name: 'Müsli' }],
    streamedRows: () => streamOf(Array(5000).fill({ name: 'Müsli' }))
  }
  app.get('/:kind', { writer: [csv(), xml(), text()] }, ({ params }, reply) => reply.type('text/csv; charset=windows-1252') && values[params.kind]())
  for (const [format, type] of [['csv', 'text/csv'], ['xml', 'application/xml'], ['text', 'text/plain']]) {
    for (const kind of ['buffer', 'blob', 'node', 'generator']) {
      const response = await request(app, `/${kind}?format=${format}`)
      t.strictSame([response.headers['content-type'], hex(response)], [`${type}; charset=windows-1252`, '4dfc736c69'], `${kind} as ${format}`)
    }
  }
  for (const kind of ['rows', 'streamedRows']) {
    const response = await request(app, `/${kind}`)
    t.match([response.headers['content-type'], hex(response)], ['text/csv; charset=windows-1252', /4dfc736c69/], kind)
    t.match(await request(app, `/${kind}?format=xml`), { body: /Müsli/, headers: { 'content-type': 'application/xml; charset=utf-8' } }, kind)
  }
})

t.test('the first half of an emoji waits for the second', async (t) => {
  const app = await createApp(t, { writer: text() })
  app.get('/pair', () => streamOf(['\uD83D', '', '\uDE00 and \uD83C', '\uDF75']))
  app.get('/lone', () => streamOf(['a\uD83D', Buffer.from('b'), '\uD83D']))
  app.get('/length', (_request, reply) => reply.header('content-length', 4) && streamOf('😀'.split('')))
  t.equal((await request(app, '/pair')).body, '😀 and 🍵')
  t.equal((await request(app, '/lone')).body, 'a\uFFFDb\uFFFD')
  t.equal((await request(app, '/length')).body, '😀')
})

t.test('JSON:API gets its type with no charset, however the body is made', async (t) => {
  const type = 'application/vnd.api+json'
  const schema = { response: { 200: { type: 'object', properties: { name: { type: 'string' } } } } }
  const row = { name: 'Müsli' }
  const routes = [
    [{ writer: json({ mediaType: type }) }, () => row],
    [{ writer: json({ mediaType: type }), schema }, () => row],
    [{ writer: json({ mediaType: type }), schema, preSerialization: async (_request, _reply, value) => value }, () => row],
    [{ writer: json({ mediaType: type }) }, () => streamOf([row])],
    [{ writer: text(type) }, () => JSON.stringify(row)],
    [{ writer: auto() }, (_request, reply) => reply.type(type) && row],
    [{ writer: auto() }, (_request, reply) => reply.type(type) && JSON.stringify(row)]
  ]
  const app = await createApp(t)
  routes.forEach(([options, handler], index) => app.get(`/${index}`, options, handler))
  for (const index of routes.keys()) {
    const response = await request(app, `/${index}`)
    t.strictSame([response.headers['content-type'], [response.json()].flat()], [type, [row]], `route ${index}`)
  }
})
