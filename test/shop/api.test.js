import { once } from 'node:events'
import { Validator } from '@seriousme/openapi-schema-validator'
import t from 'tap'
import { until } from '../support/app.js'
import { parseCsv, parseEvents } from '../support/formats.js'
import { sheetsOf, valuesOf } from '../support/workbook.js'
import { parseXml, textsOf } from '../support/xml.js'
import { openShop, postForm } from './open-shop.js'

const { shop, url, get, textOf } = await openShop(t)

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

t.test('pictures come from the database', async (t) => {
  const picture = await get('/products/1/picture')
  t.equal(picture.headers.get('content-type'), 'image/svg+xml')
  const svg = await picture.text()
  t.equal(parseXml(svg).name, 'svg')
  t.not(await textOf('/products/2/picture'), svg)
  const again = (headers) => fetch(`${url}/products/1/picture`, { headers })
  t.equal((await again({ 'if-none-match': picture.headers.get('etag') })).status, 304)
  t.equal(await (await again({ range: 'bytes=1-3' })).text(), 'svg')
  t.equal((await get('/products/404/picture')).status, 404)
})

t.test('pages link to hashed assets, which are compressed and kept for a year', async (t) => {
  const page = await textOf('/search')
  for (const pattern of [/\/assets\/shop\.[0-9a-f]{12}\.css/, /\/htmx\/htmx\.min\.[0-9a-f]{12}\.js/]) {
    const [path] = pattern.exec(page)
    // The first response may go out before its compressed copy is ready.
    await until(async () => (await get(path)).headers.has('content-encoding'))
    t.equal((await get(path)).headers.get('cache-control'), 'max-age=31536000, immutable', path)
  }
  t.equal((await get('/assets/shop.css')).headers.get('cache-control'), 'public, max-age=60')
  t.equal((await get('/assets/htmx.js')).status, 200)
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
  const checkout = await postForm(`${url}/checkout`, { id: 1 })
  const [orderPath] = /\/orders\/[\w-]+/.exec(await checkout.text())
  const samples = { '/orders/{id}': orderPath, '/docs/{*}': '/docs/staff.txt', '/assets/{*}': '/assets/shop.css', '/htmx/{*}': '/htmx/htmx.min.js' }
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

t.test('on SIGTERM the shop closes, though a feed is open', async (t) => {
  await get('/stock')
  shop.kill('SIGTERM')
  t.strictSame(await once(shop, 'exit'), [0, null])
})
