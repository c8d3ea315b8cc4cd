import t from 'tap'
import { inBrowser } from '../support/browser.js'
import { openBrowser, openShop, postForm } from './open-shop.js'

const { url, get } = await openShop(t)
const newPage = await openBrowser(t)

const signIn = async () => (await postForm(`${url}/sign-in`, { staffKey: 'demo' })).headers.get('set-cookie').split(';')[0]
const costFor = async (cookie) => (await (await fetch(`${url}/products/1`, { headers: { cookie } })).json()).costPrice
const countProducts = async () => (await (await get('/products')).json()).total

t.test('signing in selects the wider schema, and signing out ends the session on the server', async (t) => {
  const refused = await postForm(`${url}/sign-in`, { staffKey: 'guess' })
  t.strictSame([refused.status, refused.headers.get('set-cookie')], [403, null])
  const accepted = await postForm(`${url}/sign-in`, { staffKey: 'demo' }, { cookie: 'staff=chosen' })
  const [cookie, ...attributes] = accepted.headers.get('set-cookie').split('; ')
  t.strictSame(attributes.sort(), ['HttpOnly', 'Max-Age=28800', 'Path=/', 'SameSite=Lax'])

  t.equal(await costFor(cookie), 17)
  t.equal((await fetch(`${url}/products`, { headers: { cookie } })).headers.get('cache-control'), 'private, no-store')
  for (const other of ['staff=chosen', 'staff=demo', 'staff=']) t.equal(await costFor(other), undefined, other)
  await postForm(`${url}/sign-out`, {}, { cookie })
  t.equal(await costFor(cookie), undefined, 'a copy of the cookie is useless')
})

t.test('a form from another origin is refused, although it brings the cookie', async (t) => {
  const [cookie, before] = [await signIn(), await countProducts()]
  const fields = { name: 'Forged', description: '', price: '1', stock: '1', staffKey: 'demo' }
  for (const origin of ['https://other.example', 'http://127.0.0.1:1', 'null']) {
    for (const path of ['/products', '/sign-in', '/sign-out']) {
      t.equal((await postForm(url + path, fields, { cookie, origin })).status, 403, `${path} from ${origin}`)
    }
  }
  t.strictSame([await countProducts(), await costFor(cookie)], [before, 17])
  t.equal((await postForm(`${url}/products`, fields, { cookie, origin: url })).status, 303)
})

t.test('staff sign in from the header, see a cost, and do not see it again after signing out', inBrowser, async (t) => {
  const page = await newPage(t)
  async function submitKey (key) {
    await page.getByLabel('Staff key').fill(key)
    await page.getByRole('button', { name: 'Sign in' }).click()
  }
  await page.goto(`${url}/products/1`)
  t.notMatch(await page.innerText('main'), 'Cost')
  await page.getByRole('link', { name: 'Sign in' }).click()
  await submitKey('guess')
  t.equal(await page.getByRole('alert').innerText(), 'That is not the staff key.')
  await submitKey('demo')
  await page.getByRole('link', { name: /teapot/ }).click()
  await page.getByText('Cost: €17.00').waitFor()

  await page.getByRole('button', { name: 'Sign out' }).click()
  await page.getByRole('link', { name: 'Sign in' }).waitFor()
  await page.goBack()
  t.strictSame([page.url(), (await page.innerText('main')).includes('Cost')], [`${url}/products/1`, false])
})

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
