import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { Validator } from '@seriousme/openapi-schema-validator'
import t from 'tap'
import { inBrowser, launch } from './support/browser.js'
import { parseCsv, parseEvents } from './support/formats.js'
import { commandLine, PROJECT, userEnv } from './support/processes.js'
import { sheetsOf, valuesOf } from './support/workbook.js'
import { parseXml, textsOf } from './support/xml.js'

const shop = spawn(...commandLine(process.execPath, ['example-app/dist/server.js']), { cwd: PROJECT, env: { ...userEnv, PORT: '0' }, stdio: ['ignore', 'pipe', 'inherit'] })
t.teardown(() => shop.kill('SIGKILL'))
const [url] = /http:\S+/.exec(await once(shop.stdout, 'data'))

const get = (path, accept = '*/*') => fetch(url + path, { headers: { accept } })
const textOf = async (path, accept) => (await get(path, accept)).text()

const browser = inBrowser.skip ? undefined : await launch(t)

/** Each page has a cache and a history of its own. */
async function newPage (t) {
  const page = await browser.newPage()
  t.teardown(() => page.close())
  return page
}

t.test('one URL gives a product as JSON, XML and HTML, and none shows the cost price', async (t) => {
  t.strictSame(Object.keys(await (await get('/products/3')).json()), ['id', 'name', 'description', 'price', 'stock'])
  const product = parseXml(await textOf('/products/3', 'application/xml'))
  t.strictSame([product.name, product.attributes, Object.keys(textsOf(product))], ['product', { id: '3' }, ['name', 'description', 'price', 'stock']])
  t.match(await textOf('/products/3', 'text/html'), '<h1>Chef&#39;s knife, 8&quot;</h1>')
  t.match(await textOf('/products/3/tag'), /^Chef's knife, 8"\n─+\n€ 89\.99\n$/)
})

t.test('the product list is a page with a total, and links to its CSV and its workbook', async (t) => {
  const { total, links, data } = await (await get('/products?offset=2&limit=1')).json()
  t.strictSame([total, data.map(Object.keys)], [4, [['id', 'name', 'description', 'price', 'stock']]])
  const knife = [3, 'Chef\'s knife, 8"', 'Carbon steel with a walnut handle.', 89.99, 4]
  t.strictSame(parseCsv(await textOf(links.csv)).slice(1), [knife.map(String)])
  const [sheet] = await sheetsOf(await (await get(links.xlsx)).arrayBuffer())
  t.strictSame(valuesOf(sheet), [['No.', 'Name', 'Description', 'Price', 'In stock', 'Value of stock'], [...knife, 359.96]])
  const page = parseXml(await textOf('/products?format=xml'))
  t.strictSame(page.children.at(-1).children.map(({ name, attributes }) => name + attributes.id), ['product1', 'product2', 'product3', 'product4'])
})

t.test('the catalogue is exported in every format', async (t) => {
  const sheet = await get('/products/export?format=csv')
  t.equal(sheet.headers.get('content-disposition'), 'attachment; filename=catalogue.csv')
  const bytes = Buffer.from(await sheet.arrayBuffer())
  t.equal(bytes.toString('hex', 0, 3), 'efbbbf')
  const exported = {
    csv: parseCsv(bytes, { bom: true, columns: true }),
    json: JSON.parse(await textOf('/products/export')),
    xml: parseXml(await textOf('/products/export?format=xml')).children.map(textsOf),
    ndjson: (await textOf('/products/export?format=ndjson')).trim().split('\n').map((line) => JSON.parse(line)),
    sse: parseEvents(await textOf('/products/export?format=sse')).map(({ data }) => JSON.parse(data))
  }
  for (const [format, rows] of Object.entries(exported)) t.strictSame([rows.length, rows[3].name, 'costPrice' in rows[3]], [4, '抹茶 whisk', false], format)
})

t.test('staff see the cost of a product in every format, and nobody else does', async (t) => {
  const formats = { '/products/1': 'json xml html', '/products': 'json xml csv xlsx', '/products/export': 'json xml csv ndjson sse' }
  for (const [path, format] of Object.entries(formats).flatMap(([path, names]) => names.split(' ').map((name) => [path, name]))) {
    for (const key of ['demo', 'guess']) {
      const response = await fetch(`${url}${path}?format=${format}`, { headers: { authorization: `Bearer ${key}` } })
      const text = format === 'xlsx' ? valuesOf((await sheetsOf(await response.arrayBuffer()))[0]).join() : await response.text()
      t.equal(/cost/i.test(text), key === 'demo', `${path} as ${format}, with the key "${key}"`)
    }
  }
})

t.test('staff add and remove products, and errors are problems', async (t) => {
  const staff = { authorization: 'Bearer demo' }
  const post = (body, headers) => fetch(`${url}/products`, { method: 'POST', body: JSON.stringify(body), headers: { 'content-type': 'application/json', ...headers } })
  const product = { name: 'Sieve', description: '', price: 3, stock: 1 }
  t.equal((await post(product)).status, 401)
  t.match(await (await post({ ...product, price: -1 }, staff)).json(), { status: 400, errors: [{ pointer: '#/price' }] })
  const created = await post(product, staff)
  t.strictSame([created.status, created.headers.get('location')], [201, '/products/5'])
  t.equal((await fetch(`${url}/products/5`, { method: 'DELETE', headers: staff })).status, 204)
  for (const path of ['/products/5', '/docs/gone']) t.match((await get(path)).headers.get('content-type'), 'application/problem+json')
})

t.test('pictures come from the database, and assets through @fastify/static', async (t) => {
  const picture = await get('/products/1/picture')
  t.equal(picture.headers.get('content-type'), 'image/svg+xml')
  const svg = await picture.text()
  t.equal(parseXml(svg).name, 'svg')
  t.not(await textOf('/products/2/picture'), svg)
  const again = (headers) => fetch(`${url}/products/1/picture`, { headers })
  t.equal((await again({ 'if-none-match': picture.headers.get('etag') })).status, 304)
  t.equal(await (await again({ range: 'bytes=1-3' })).text(), 'svg')
  t.equal((await get('/products/404/picture')).status, 404)
  t.equal((await get('/assets/shop.css')).headers.get('cache-control'), 'public, max-age=60')
})

t.test('the links of the home page lead somewhere, and OpenAPI lists the formats', async (t) => {
  for (const [, path] of (await textOf('/')).matchAll(/(?:href|src)="(\/.*?)"/g)) {
    const response = await get(path)
    await response.body.cancel()
    t.equal(response.status, path === '/products/404' ? 404 : 200, path)
  }
  const { paths } = await (await get('/openapi.json')).json()
  t.strictSame(Object.keys(paths['/products/{id}'].get.responses[200].content), ['application/json', 'application/xml', 'text/xml', 'text/html'])
})

t.test('a validator accepts the OpenAPI document, and each GET route sends each type that it documents', async (t) => {
  const document = await (await get('/openapi.json')).json()
  t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true })
  const samples = { '/docs/{*}': '/docs/staff.txt', '/assets/{name}': '/assets/shop.css' }
  for (const [template, { get: operation }] of Object.entries(document.paths).filter(([, item]) => item.get)) {
    const path = samples[template] ?? template.replace('{id}', '3')
    const types = Object.keys(operation.responses[200].content)
    const formats = operation.parameters?.find(({ name }) => name === 'format')?.schema.enum ?? []
    for (const [query, accept] of [...types.map((type) => ['', type]), ...formats.map((name) => [`?format=${name}`, '*/*'])]) {
      const response = await get(path + query, accept)
      await response.body.cancel()
      const [sent] = response.headers.get('content-type').split(';')
      const isDocumented = accept === '*/*' ? types.includes(sent) || types.includes(accept) : sent === accept
      t.ok(response.status === 200 && isDocumented, `${path}${query} as ${accept} is ${sent}`)
    }
  }
})

t.test('a checkout goes to the payment site and back, and another tab sees the stock fall', inBrowser, async (t) => {
  const [watcher, buyer] = [await newPage(t), await newPage(t)]
  await watcher.goto(url)
  await watcher.locator('#feed', { hasText: 'live' }).waitFor()

  await buyer.goto(`${url}/products/1`)
  await buyer.getByRole('button', { name: /Buy/ }).click()
  await buyer.getByRole('heading', { name: 'Pay €39.50' }).waitFor()
  t.not(new URL(buyer.url()).origin, url)
  await buyer.getByRole('button', { name: 'Pay' }).click()
  await buyer.getByRole('heading', { name: 'Thank you' }).waitFor()
  t.equal(buyer.url(), `${url}/checkout/paid`)
  await t.resolves(watcher.locator('[data-stock="1"]', { hasText: '11' }).waitFor())
})

t.test('a product answers 304 in each format, and a browser uses its copy', inBrowser, async (t) => {
  for (const accept of ['application/json', 'text/html']) {
    const etag = (await get('/products/2', accept)).headers.get('etag')
    t.equal((await fetch(`${url}/products/2`, { headers: { accept, 'if-none-match': etag } })).status, 304)
  }
  const page = await newPage(t)
  const bodySize = async () => page.evaluate("performance.getEntriesByType('navigation')[0].transferSize - 300")
  await page.goto(`${url}/products/2`)
  t.ok(await bodySize() > 0)
  await page.reload()
  t.equal(await bodySize(), 0)

  await page.getByRole('button', { name: /Buy/ }).click()
  await page.getByRole('button', { name: 'Pay' }).click()
  await page.getByRole('heading', { name: 'Thank you' }).waitFor()
  await page.goto(`${url}/products/2`)
  t.equal(await page.locator('[data-stock]').textContent(), '6', 'a sale makes a new revision')
})

t.test('the form adds a product and moves on to it, and comes back with its input after a mistake', inBrowser, async (t) => {
  const page = await newPage(t)
  async function submit (changes) {
    await page.goto(`${url}/products/new`)
    const fields = { Name: 'Mortar & <pestle>', Price: '19.5', Stock: '3', 'Staff key': 'demo', ...changes }
    for (const [label, text] of Object.entries(fields)) await page.getByLabel(label).fill(text)
    await Promise.all([page.waitForURL((next) => next.pathname !== '/products/new'), page.getByRole('button', { name: 'Add' }).click()])
    return page.locator('body').innerText()
  }
  t.match(await submit({ 'Staff key': 'guess' }), /^The shop\s+401\s+Unauthorized\s+Only staff/)
  await submit({ Price: '-1' })
  t.equal(await page.locator('label:has([name=price]) [role=alert]').innerText(), 'Price must be >= 0.')
  t.strictSame([await page.getByLabel('Name').inputValue(), await page.getByLabel('Staff key').inputValue()], ['Mortar & <pestle>', ''])
  await page.getByLabel('Price').fill('19.5')
  await page.getByLabel('Staff key').fill('demo')
  await Promise.all([page.waitForURL(/\d$/), page.getByRole('button', { name: 'Add' }).click()])
  t.match(await page.locator('body').innerText(), /Mortar & <pestle>\s+€19\.50/)
  t.match(page.url(), /\/products\/\d+$/)
  t.equal((await page.reload()).request().method(), 'GET')
  t.equal((await page.goto(`${url}/nowhere`)).status(), 404)
  t.match(await page.locator('body').innerText(), /^The shop\s+404\s+Not Found/)
})

t.test('htmx swaps the results of a search in, and the back button brings whole pages', inBrowser, async (t) => {
  const page = await newPage(t)
  const complaints = []
  page.on('pageerror', (error) => complaints.push(error.message))
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()))
  async function shows (query, name) {
    await page.waitForURL(`${url}/search?q=${query}`)
    await page.locator('#results li:only-child', { hasText: name }).waitFor()
    // htmx listens to what it has swapped in only once that has settled.
    await page.locator('.htmx-settling, .htmx-added').first().waitFor({ state: 'detached' })
    t.strictSame([await page.locator('header').count(), await page.getByRole('searchbox').inputValue()], [1, query])
  }

  await page.goto(`${url}/search`)
  await page.evaluate('window.isSameDocument = true')
  await page.getByRole('searchbox').fill('teapot')
  await shows('teapot', 'Cast-iron teapot')
  await page.getByRole('searchbox').fill('bamboo')
  await shows('bamboo', 'whisk')
  await page.goBack()
  await shows('teapot', 'Cast-iron teapot')
  t.ok(await page.evaluate('window.isSameDocument'), 'htmx did all that')

  // The browser's cache has now seen a part and a page under this one URL.
  await page.getByRole('searchbox').fill('walnut')
  await shows('walnut', 'knife')
  await page.getByRole('link', { name: /knife/ }).click()
  await page.waitForURL(`${url}/products/3`)
  await page.goBack()
  await shows('walnut', 'knife')
  t.strictSame(complaints, [])
})

t.test('on SIGTERM the shop closes, though a feed is open', async (t) => {
  await get('/stock')
  shop.kill('SIGTERM')
  t.strictSame(await once(shop, 'exit'), [0, null])
})
