import t from 'tap'
import { inBrowser } from '../support/browser.js'
import { openBrowser, openShop } from './open-shop.js'

const { url, get, textOf, addProduct } = await openShop(t)
const newPage = await openBrowser(t)

const namesIn = (html) => [...html.matchAll(/<h2><a .*?>(.*?)<\/a>/g)].map(([, name]) => name)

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
  t.match(await page.evaluate('htmx.version'), /^4\./)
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

t.test('each page has its own title', async (t) => {
  const titles = { '/': 'Kitchen things', '/search': 'Search', '/products/3': 'Chef&#39;s knife, 8&quot;', '/nowhere': 'Not Found' }
  for (const [path, title] of Object.entries(titles)) t.match(await textOf(path, 'text/html'), `<title>${title} · The shop</title>`)
})

t.test('htmx gets only the block with the results', async (t) => {
  const fragment = await (await fetch(`${url}/search?q=teapot`, { headers: { 'hx-request': 'true' } })).text()
  t.match(fragment, /^\s*<ul class="products">.*Cast-iron teapot/s)
})

t.test('the header of any page searches, and leads home', inBrowser, async (t) => {
  const page = await newPage(t)
  await page.goto(`${url}/products/3`)
  await page.getByRole('searchbox').fill('bamboo')
  await page.keyboard.press('Enter')
  await page.locator('#results li:only-child', { hasText: 'whisk' }).waitFor()
  await page.getByRole('link', { name: 'The shop' }).click()
  await t.resolves(page.getByText('The data is reset at each start').waitFor())
})

t.test('a malformed URL gets the error page, and a program gets a problem', async (t) => {
  for (const [path, status] of [['/products/%zz', 400], [`/products/${'1'.repeat(200)}`, 414]]) {
    const page = await get(path, 'text/html')
    t.equal(page.status, status)
    t.match(await page.text(), /<header>.*<h1>(Bad Request|URI Too Long)<\/h1>/s)
    t.match((await get(path)).headers.get('content-type'), 'application/problem+json')
  }
})

t.test('/docs leads to the help page', async (t) => {
  const response = await get('/docs', 'text/html')
  t.equal(response.url, `${url}/docs/`)
  t.match(await response.text(), '<h1>Help</h1>')
})

t.test('a search ignores case, accents, punctuation and the order of words', async (t) => {
  const [torch, teapot] = [['Crème brûlée torch'], ['Cast-iron teapot']]
  const results = {
    CRÈME: torch, creme: torch, 'cast iron': teapot, ' heat  IRON ': teapot, 抹茶: ['抹茶 whisk'], 'iron torch': [], '%': []
  }
  for (const [q, names] of Object.entries(results)) t.strictSame(namesIn(await textOf(`/search?${new URLSearchParams({ q })}`)), names, q)
  t.match(await textOf('/search?q=<b>x'), 'Nothing matches “&lt;b&gt;x”.')
})

t.test('the next page of the home page and of a search reaches each of 515 products', async (t) => {
  for (let number = 1; number <= 511; number++) await addProduct({ name: `Pot & pan ${number}` })
  for (const [path, query, total] of [['/', '', 515], ['/search', '?q=pot+%26+pan', 511]]) {
    const names = []
    for (let next = query; next !== undefined;) {
      const html = await textOf(path + next)
      names.push(...namesIn(html))
      t.equal(html.includes('Previous page'), next !== query)
      next = /rel="next" href="(.*?)"/.exec(html)?.[1].replaceAll('&amp;', '&')
    }
    t.strictSame([names.length, new Set(names).size], [total, total], path)
  }
  t.match(await textOf('/?page=99'), 'There are no products on this page.')
})

t.test('a long word wraps at the width of a phone', inBrowser, async (t) => {
  const word = 'W'.repeat(80)
  const { id } = await addProduct({ name: word, description: word.repeat(6), price: 999999.99, stock: 1000000 })
  const page = await newPage(t, { viewport: { width: 320, height: 640 } })
  for (const path of ['/', `/products/${id}`, `/search?q=${word}`, `/search?q=${'X'.repeat(80)}`, '/products/new']) {
    await page.goto(url + path)
    t.equal(await page.evaluate('document.documentElement.scrollWidth'), 320, path)
  }
})
