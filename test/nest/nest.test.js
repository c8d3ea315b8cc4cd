import { once } from 'node:events'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { BROWSER, folder, open, request, sleep, until } from '../support/app.js'
import { parseEvents } from '../support/formats.js'
import '../support/nest-imports.js'
import { runNode, scratchFolder, TSC } from '../support/processes.js'
import { recordsIn } from '../support/records.js'

const built = scratchFolder(t)
await runNode([TSC, '-p', 'test/nest', '--outDir', built])
const { documentOf, start, State, Users } = await import(pathToFileURL(join(built, 'app.js')))
const root = folder(t, { 'a.txt': '0123456789', 'page.eta': '<%~ JSON.stringify(it) %>' })

async function boot (t, variant) {
  const nest = await start(root, variant)
  t.teardown(() => nest.close())
  const app = nest.getHttpAdapter().getInstance()
  const post = (path, headers, body) => request(app, path, { method: 'POST', headers, body })
  return { nest, app, state: nest.get(State), post, get: (path, headers) => request(app, path, { headers }) }
}

for (const variant of ['plain', 'serializing']) {
  const userOf = (id) => variant === 'plain' ? { id, secret: 'hidden' } : { id }
  const asText = (id) => ({ ...userOf(id), id: String(id) })

  t.test(`${variant}: a list and a stream go out in each format`, async (t) => {
    const { get, state } = await boot(t, variant)
    for (const format of ['json', 'xml', 'csv', 'xlsx', 'ndjson', 'sse']) {
      t.strictSame(await recordsIn(format, await get(`/users?format=${format}`)), [asText(1)], format)
      t.strictSame(await recordsIn(format, await get(`/users/stream?format=${format}`)), [asText(1), asText(2)], format)
    }
    t.equal((await get('/users', { accept: 'text/plain' })).body, `${Object.values(userOf(1))}\n`)
    t.strictSame([(await get('/users/last')).json(), (await get('/users/nested')).json()], [[userOf(2)], [userOf(1), userOf(1)]])
    const { runs } = state
    t.strictSame([(await get('/users', { accept: 'image/png' })).status, state.runs], [406, runs], 'negotiation comes first')
  })

  t.test(`${variant}: files, pages and redirects work, with their own statuses`, async (t) => {
    const { get, post } = await boot(t, variant)
    t.hasStrict(await get('/file/a.txt', { range: 'bytes=2-4' }), { status: 206, body: '234', headers: { 'content-disposition': 'attachment; filename=a.txt' } })
    t.match([await get('/file/gone'), await get('/file/a.txt', { range: 'bytes=99-' })], [{ status: 404 }, { status: 416 }])
    for (const path of ['/blob', '/text']) t.equal((await get(path)).body, 'bytes', path)
    t.hasStrict(await post('/page', BROWSER), { status: 200, body: JSON.stringify(userOf(1)) })
    const statuses = { '/page': 201, '/auto': 201, '/file': 200, '/form': 200, '/made': 201, '/redirect': 303 }
    for (const [path, status] of Object.entries(statuses)) t.equal((await post(path)).status, status, path)
    t.hasStrict(await post('/users/accepted'), { status: 202, headers: { 'x-queue': '1' } })
    t.equal((await get('/users/nothing')).status, 204)
  })

  t.test(`${variant}: the rest of Nest works as usual`, async (t) => {
    const { get } = await boot(t, variant)
    t.match(await get('/users/guarded'), { status: 403, headers: { 'content-type': /json/ } })
    t.hasStrict(await get('/users/failing'), { status: 418, body: '{"caught":"No ink"}' })
    t.equal((await get('/users/by-hand')).body, 'later')
    t.match((await get('/users/own-events', { accept: 'image/png' })).body, 'data: nest')
    t.equal((await get('/own-serializer')).body, '<response><id>1</id></response>')
    t.strictSame([(await get('/inherited')).body, (await get('/plain/inherited')).body], ['<response><id>1</id></response>', '{"id":1}'])
    t.equal((await get('/plain/stream')).body, 'bytes')
  })

  t.test(`${variant}: a stream inside an object needs a route schema`, async (t) => {
    const { get } = await boot(t, variant)
    t.match(await get('/users/page'), { status: 500, body: /^(?!.*hidden).*@RouteSchema/ })
    t.equal((await get('/users/filtered-page')).body, '{"total":1,"data":[{"id":1}]}')
    t.equal((await get('/users/filtered-page?format=csv')).body, 'id\r\n1\r\n')
  })

  t.test(`${variant}: a schema that lists no fields filters nothing, and a function cannot pass a serializer`, async (t) => {
    const { get } = await boot(t, variant)
    for (const path of ['described', 'no-items', 'open', 'function']) t.match(await get(`/users/${path}`), { status: 500, body: /^(?!.*hidden).*Nest's serializers/ }, path)
  })

  t.test(`${variant}: a cache gets real bytes, and a placeholder is never sent`, async (t) => {
    const { get } = await boot(t, variant)
    for (const path of ['bytes', 'bytes', 'blob']) t.equal((await get(`/cached-${path}`)).body, 'bytes')
    t.equal((await get('/cached-blob')).status, 500)
  })

  t.test(`${variant}: a stream is paced, and closed when the client leaves or asks with HEAD`, async (t) => {
    const { app, state } = await boot(t, variant)
    const response = await open(app, '/users/endless')
    await until(async () => state.made === await sleep(200).then(() => state.made))
    t.ok(state.made < 50_000, `${state.made} rows were read ahead`)
    response.destroy()
    t.equal((await request(app, '/users/endless', { method: 'HEAD' })).status, 200)
    await until(() => state.open === 0)
  })

  t.test(`${variant}: each value of an Observable is an event, until the client leaves`, async (t) => {
    const { app, get, state } = await boot(t, variant)
    t.match([await get('/users/live/0'), await get('/users/live/x')], [{ status: 404 }, { status: 400 }])
    const [idle, busy] = [await open(app, '/users/live/2'), await open(app, '/users/live/1')]
    let text = ''
    while (!text.includes('data:')) text += await once(busy, 'readable').then(() => busy.read())
    t.match(parseEvents(text), [{ event: 'user', data: JSON.stringify([userOf(1)]) }])
    t.equal(state.open, 2)
    for (const response of [idle, busy]) response.destroy()
    await until(() => state.open === 0)
    t.strictSame(await recordsIn('sse', await get('/users/counted/3')), [1, 2, 3].map(asText))
    t.equal(parseEvents((await get('/users/counted/100010')).body).at(-1).event, 'error', 'a client that is too far behind is told')
  })
}

t.test("ProblemFilter keeps an exception's status and ValidationPipe's messages, and hides the rest", async (t) => {
  const { get, post } = await boot(t, 'problems')
  t.strictSame((await get('/users/live/0')).json(), { type: 'about:blank', title: 'Not Found', status: 404, detail: 'No such feed' })
  t.hasStrict((await post('/users', { 'content-type': 'application/json' }, '{"email":"x"}')).json(), { status: 400, errors: [{ detail: 'email must be an email' }] })
  t.hasStrict((await get('/users', { accept: 'image/png' })).json(), { status: 406, code: 'FST_RESPOND_NOT_ACCEPTABLE' })
  t.strictSame((await get('/users/page')).json(), { type: 'about:blank', title: 'Internal Server Error', status: 500, code: 'FST_RESPOND_INVALID_VALUE' })
  for (const path of ['/users/live/0', '/nowhere']) t.match(await get(path, BROWSER), { status: 404, body: '<h1>Not Found</h1>' })
})

t.test("@nestjs/swagger lists a route's types", async (t) => {
  const { nest } = await boot(t, 'plain')
  t.match(Object.keys(documentOf(nest).paths['/users'].get.responses[200].content), ['application/json', 'application/xml', 'text/xml', 'text/csv'])
})

t.test('a stream that a serializer passes over is refused', async (t) => {
  const { get } = await boot(t, 'plain')
  t.match(await get('/users/passed-over'), { status: 500, body: /^(?!.*hidden).*passed over/ })
})

t.test('under another adapter the boot stops', (t) => t.rejects(start(root, 'other adapter'), /RespondAdapter/))

t.test('outside a request, a method gives what it returns', async (t) => {
  t.match(new Users(new State()).list(), [{ id: 1 }])
})
