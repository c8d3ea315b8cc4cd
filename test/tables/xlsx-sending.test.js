import { once } from 'node:events'
import { Readable } from 'node:stream'
import { crc32, inflateRawSync } from 'node:zlib'
import compress from '@fastify/compress'
import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import { csv, json, xlsx } from 'fastify-respond'
import { controllers, Get, Produces } from 'fastify-respond/controllers'
import t from 'tap'
import { abandon, createApp, deferred, httpError, open, request, sleep, slowOnSend, streamOf, until } from '../support/app.js'
import { requestSheet, XLSX } from '../support/workbook.js'
import { parseXml } from '../support/xml.js'

const Row = Type.Object({ id: Type.Integer() })
const schema = { response: { 200: Type.Array(Row) } }
const rowsOf = (count) => Array.from({ length: count }, (_, id) => ({ id }))
const passThrough = async (_request, _reply, payload) => payload
const JSON_ERROR = { 'content-type': /^application\/json/, 'content-disposition': undefined }

/** The entries of a zip file, found as a strict reader finds them: from the end of the central directory. */
function entriesOf (zip) {
  let at = zip.readUInt32LE(zip.length - 6)
  return Array.from({ length: zip.readUInt16LE(zip.length - 12) }, () => {
    const [version, , method] = [6, 8, 10].map((field) => zip.readUInt16LE(at + field))
    const [crc, deflatedSize, size, offset] = [16, 20, 24, 42].map((field) => zip.readUInt32LE(at + field))
    const name = zip.toString('utf8', at + 46, at + 46 + zip.readUInt16LE(at + 28))
    const start = offset + 30 + name.length
    const content = inflateRawSync(zip.subarray(start, start + deflatedSize))
    const isDescribed = zip.compare(zip, at + 16, at + 28, start + deflatedSize + 4, start + deflatedSize + 16) === 0
    at += 46 + name.length
    return { name, content, version, method, isSound: isDescribed && content.length === size && crc32(content) === crc }
  })
}

t.test('every entry is deflated under zip 2.0, well-formed, and the same for an array and a stream', async (t) => {
  const app = await createApp(t)
  app.get('/:how', { schema, writer: xlsx() }, ({ params }) => params.how === 'whole' ? rowsOf(5000) : streamOf(rowsOf(5000)))
  const { bytes, headers } = await request(app, '/whole')
  t.hasStrict(headers, { 'content-type': XLSX, 'transfer-encoding': 'chunked' })
  const entries = entriesOf(bytes)
  t.equal(entries.length, 6)
  for (const { name, content, ...entry } of entries) {
    t.strictSame(entry, { version: 20, method: 8, isSound: true }, name)
    t.ok(parseXml(content.toString()).name)
  }
  t.strictSame(entriesOf((await request(app, '/streamed')).bytes), entries)
})

t.test('past 1,048,576 rows it goes on in a further sheet, under the header again', { timeout: 120_000 }, async (t) => {
  const app = await createApp(t)
  app.get('/', { writer: xlsx({ sheet: 'A name with thirty-one letters.' }) }, function * () {
    for (let id = 1; id <= 1_048_577; id++) yield { id }
  })
  const files = Object.fromEntries(entriesOf((await request(app, '/')).bytes).map(({ name, content }) => [name, content.toString()]))
  t.match(files['xl/worksheets/sheet1.xml'].slice(-300), '<c r="A1048576"><v>1048575</v></c></row></sheetData><autoFilter ref="A1:A1048576"/>')
  const second = files['xl/worksheets/sheet2.xml']
  t.strictSame(Array.from(second.matchAll(/<c r="(\w+)".*?<[tv]>(\w+)/g), ([, ...cell]) => cell), [['A1', 'id'], ['A2', '1048576'], ['A3', '1048577']])
  t.match(second, /state="frozen".*<autoFilter ref="A1:A3"/)
  const { children } = parseXml(files['xl/workbook.xml']).children.find(({ name }) => name === 'sheets')
  t.strictSame(children.map(({ attributes }) => attributes.name), ['A name with thirty-one letters.', 'A name with thirty-one lett (2)'])
  for (const name of ['[Content_Types].xml', 'xl/_rels/workbook.xml.rels']) t.match(files[name], 'worksheets/sheet2.xml')
})

t.test('a cell or a table that a workbook cannot hold is a coded error', async (t) => {
  const wide = (count) => [Object.fromEntries(Array.from({ length: count }, (_, index) => [`k${index}`, index]))]
  const values = { long: [{ a: 1, b: 'x'.repeat(32_768) }], longest: [{ a: '&'.repeat(32_767) }], wide: wide(16_385), widest: wide(16_384) }
  for (const hooks of [{}, { preSerialization: passThrough }, { preSerialization: passThrough, onSend: slowOnSend }]) {
    const app = await createApp(t)
    app.get('/:name', { ...hooks, writer: xlsx({ download: 'a.xlsx' }) }, ({ params }) => values[params.name])
    for (const [name, message] of [['long', /GET \/:name: the cell B2 has 32768 characters/], ['wide', /16385 columns/]]) {
      const response = await request(app, `/${name}`)
      t.match(response, { status: 500, headers: JSON_ERROR })
      t.match(response.json(), { code: 'FST_RESPOND_TABLE_TOO_LARGE', message })
    }
    t.equal((await requestSheet(app, '/longest')).values[1][0], values.longest[0].a)
    t.ok(entriesOf((await request(app, '/widest')).bytes)[2].content.includes('<c r="XFD2"><v>16383</v>'))
  }
})

t.test('a failure among the first rows is a proper error, and a later one aborts the connection', async (t) => {
  const reported = []
  const app = await createApp(t, { onStreamError: (error) => reported.push(error.code ?? error.message) })
  const writer = xlsx({ download: 'a.xlsx' })
  app.get('/after/:count', { schema, writer }, async function * ({ params }) {
    yield * rowsOf(Number(params.count))
    await sleep(5)
    throw httpError(409)
  })
  const lateFault = () => [...rowsOf(20_000), { id: 'x'.repeat(40_000) }]
  app.get('/whole', { writer }, lateFault).get('/hooked', { writer, preSerialization: passThrough }, lateFault)

  for (const count of [0, 1, 99]) t.match(await request(app, `/after/${count}`), { status: 409, headers: JSON_ERROR })
  for (const path of ['/after/20000', '/whole', '/hooked']) await t.rejects(request(app, path), { code: 'ECONNRESET' }, path)
  t.strictSame(reported, ['refused', 'FST_RESPOND_TABLE_TOO_LARGE', 'FST_RESPOND_TABLE_TOO_LARGE'])
})

t.test('a client that does not read stops the source, and one that leaves closes it', async (t) => {
  const app = await createApp(t)
  let count = 0
  let isClosed = false
  app.get('/', { writer: xlsx() }, async function * () {
    try {
      for (;; count++) yield { noise: Buffer.from(crypto.getRandomValues(new Uint8Array(3000))).toString('base64') }
    } finally {
      isClosed = true
    }
  })
  const response = await open(app, '/')
  await until(async (before = count) => await sleep(150, true) && count === before)
  t.ok(count < 10_000, `${count} rows were read`)
  response.destroy()
  await until(() => isClosed)
  t.strictSame(app.problems(), [])
})

t.test('a source that is waiting is closed at once, before the first byte or after it, and for a HEAD', async (t) => {
  const app = await createApp(t)
  let source
  app.get('/:count', { writer: xlsx({ rows: 'data' }) }, ({ params }) => {
    source = new Readable({ objectMode: true, read () {} })
    for (const row of rowsOf(Number(params.count))) source.push(row)
    return { data: source }
  })
  await abandon(app, '/1', () => until(() => source?.readableLength === 0))
  await until(() => source.destroyed)
  await abandon(app, '/500', (sent) => once(sent, 'response'))
  await until(() => source.destroyed)
  t.equal((await request(app, '/1', { method: 'HEAD' })).status, 200)
  t.ok(source.destroyed)
  t.strictSame(app.problems(), [])
})

t.test('a workbook that app.close() cuts short never looks whole', async (t) => {
  const app = await createApp(t, { closeGraceMs: 20 })
  app.get('/', { writer: xlsx() }, async function * () {
    yield * rowsOf(500)
    await deferred().promise
  })
  const response = await open(app, '/')
  await Promise.all([t.rejects(response.toArray(), { code: 'ECONNRESET' }), app.close()])
})

t.test('preSerialization hooks see a whole value, and the schema filters what they give', async (t) => {
  const app = await createApp(t)
  const seen = []
  const Page = Type.Object({ data: Type.Array(Row) })
  app.addHook('preSerialization', async (request, reply, payload) => {
    seen.push(payload)
    if (request.query.narrow) reply.serializer(({ data }) => JSON.stringify({ data: data.slice(0, 1) }))
    return request.query.broken ? { data: [{}] } : { data: [...payload, { id: 9, secret: 's' }] }
  })
  app.get('/', { schema: { response: { 200: Page } }, writer: xlsx({ rows: 'data' }), onSend: slowOnSend }, () => rowsOf(2))

  const { values, headers } = await requestSheet(app, '/')
  t.strictSame([seen, values, headers['content-type']], [[rowsOf(2)], [['id'], [0], [1], [9]], XLSX])
  t.strictSame((await requestSheet(app, '/?narrow=1')).values, [['id'], [0]])
  t.match(await request(app, '/?broken=1'), { status: 500, headers: JSON_ERROR, body: /is required/ })
  t.match(await request(app, '/', { method: 'HEAD' }), { status: 200, body: /^$/, headers: { 'content-type': XLSX } })
})

t.test('a workbook that the handler already has passes as it is', async (t) => {
  const app = await createApp(t)
  const bytes = Buffer.from('PK\0made elsewhere\0')
  const values = [() => bytes, () => Readable.from([bytes], { objectMode: false }), () => streamOf([bytes.subarray(0, 3), bytes.subarray(3)])]
  app.get('/:index', { writer: xlsx() }, ({ params }) => values[params.index]())
  for (const index of values.keys()) t.strictSame((await request(app, `/${index}`)).bytes, bytes)
})

t.test('Accept, ?format=xlsx and @Produces choose it, and OpenAPI calls it binary', async (t) => {
  const app = await createApp(t, { formatParam: 'format' })
  await app.register(swagger, { openapi: {} })
  await app.register(compress, { threshold: 0 })
  class Reports { list () { return rowsOf(1) } }
  for (const decorate of [Get('/produced'), Produces(XLSX)]) decorate(Reports.prototype, 'list', { value: Reports.prototype.list })
  await app.register(controllers, { controllers: [Reports] })
  app.get('/', { schema, writer: [json(), csv(), xlsx()] }, () => rowsOf(1))

  for (const [path, accept] of [['/', XLSX], ['/?format=xlsx', 'application/json'], ['/produced', '*/*']]) {
    const { values, headers } = await requestSheet(app, path, { headers: { accept, 'accept-encoding': 'gzip' } })
    t.strictSame([values, headers['content-type']], [[['id'], [0]], XLSX], path)
  }
  const { parameters, responses } = app.swagger().paths['/'].get
  t.strictSame(responses[200].content[XLSX], { schema: { type: 'string', format: 'binary' } })
  t.strictSame(parameters[0].schema.enum, ['json', 'csv', 'xlsx'])
})

t.test('an option that would make a broken workbook stops the boot', async (t) => {
  const wrong = [
    ...['', 'x'.repeat(32), 'Q1/Q2', 'a[1]', 'why?', "'a", "a'", 'history', 'a\nb'].map((sheet) => [{ sheet }, /"sheet" must be a name/]),
    [{ timeZone: 'Europe/Atlantis' }, /"timeZone" must be a time zone .* 'Europe\/Atlantis'/],
    ...[0, 256, '10'].map((width) => [{ columns: ['a', { key: 'b', width }] }, /xlsx\(\), column 2: "width" must be/]),
    ...['', '0 "kg', '[Red0', '0;0;0;@;0'].map((format) => [{ columns: [{ key: 'a', format }] }, /"format" must be an Excel number format/]),
    [{ delimiter: ';' }, /"delimiter" is not an option/]
  ]
  for (const [options, message] of wrong) t.throws(() => xlsx(options), { code: 'FST_RESPOND_INVALID_OPTION', message })
  for (const format of ['_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', '[$€-407] 0.00', '0 "a;b"', '@']) {
    t.doesNotThrow(() => xlsx({ columns: [{ key: 'a', format }] }), format)
  }
})
