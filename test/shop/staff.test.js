import t from 'tap'
import { inBrowser } from '../support/browser.js'
import { openBrowser, openShop } from './open-shop.js'

const { url } = await openShop(t)
const newPage = await openBrowser(t)

t.test('the form adds a product and moves on to it, and comes back with its input after a mistake', inBrowser, async (t) => {
  const page = await newPage(t)
  async function submit (changes) {
    await page.goto(`${url}/products/new`)
    const fields = { Name: 'Mortar & <pestle>', Price: '19.5', Stock: '3', 'Staff key': 'demo', ...changes }
    for (const [label, text] of Object.entries(fields)) await page.getByLabel(label).fill(text)
    await Promise.all([page.waitForURL((next) => next.pathname !== '/products/new'), page.getByRole('button', { name: 'Add' }).click()])
    return page.locator('main').innerText()
  }
  t.match(await submit({ 'Staff key': 'guess' }), /^401\s+Unauthorized\s+Only staff/)
  await submit({ Price: '-1' })
  t.equal(await page.locator('label:has([name=price]) [role=alert]').innerText(), 'Price must be >= 0.')
  t.strictSame([await page.getByLabel('Name').inputValue(), await page.getByLabel('Staff key').inputValue()], ['Mortar & <pestle>', ''])
  await page.getByLabel('Price').fill('19.5')
  await page.getByLabel('Staff key').fill('demo')
  await Promise.all([page.waitForURL(/\d$/), page.getByRole('button', { name: 'Add' }).click()])
  t.match(await page.locator('main').innerText(), /Mortar & <pestle>\s+€19\.50/)
  t.match(page.url(), /\/products\/\d+$/)
  t.equal((await page.reload()).request().method(), 'GET')
  t.equal((await page.goto(`${url}/nowhere`)).status(), 404)
  t.match(await page.locator('main').innerText(), /^404\s+Not Found/)
})
