import t from 'tap'
import { inBrowser } from '../support/browser.js'
import { openBrowser, openShop } from './open-shop.js'

const { url, get } = await openShop(t)
const newPage = await openBrowser(t)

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
