import t from 'tap'
import { inBrowser } from '../support/browser.js'
import { openBrowser, openShop, postForm } from './open-shop.js'

const { url, get, addProduct } = await openShop(t)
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

t.test('the form comes back with its input and every mistake at once, and then adds the product', inBrowser, async (t) => {
  const page = await newPage(t)
  async function submit (fields) {
    for (const [label, text] of Object.entries(fields)) await page.getByRole('main').getByLabel(new RegExp(`^\\s*${label}`)).fill(text)
    await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name: 'Add' }).click()])
    return page.getByRole('alert').allInnerTexts()
  }
  const values = () => page.locator('main label input').evaluateAll((inputs) => inputs.map(({ value }) => value))
  const before = await countProducts()

  await page.goto(`${url}/products/new`)
  t.strictSame(await submit({ Name: 'Mortar & <pestle>', Price: '19.99', Stock: '3', Cost: '8', 'Staff key': 'guess' }), ['That is not the staff key.'])
  t.strictSame(await values(), ['Mortar & <pestle>', '', '19.99', '3', '8', ''])
  t.strictSame(await submit({ Name: 'x'.repeat(81), Price: '0.004', Stock: '1.5', 'Staff key': 'demo' }), [
    'Give a name of up to 80 characters.',
    'Give a price such as 12.50: whole cents, from 0 to a million euros.',
    'Give the stock as a whole number, 0 or more.'
  ])
  t.equal(await countProducts(), before)
  await submit({ Name: 'Mortar & <pestle>', Price: '19.99', Stock: '3', 'Staff key': 'demo' })
  t.match(await page.innerText('main'), /Mortar & <pestle>\s+€19\.99/)
  t.equal((await page.reload()).request().method(), 'GET')
})

t.test('someone who is signed in needs no key, and may give a cost or leave it empty', async (t) => {
  const cookie = await signIn()
  t.notMatch(await (await fetch(`${url}/products/new`, { headers: { cookie } })).text(), 'name="staffKey"')
  for (const [given, stored] of [['4.35', 4.35], ['0', 0], ['', null]]) {
    const added = await postForm(`${url}/products`, { name: 'Cup', description: '', price: '9', stock: '1', costPrice: given }, { cookie })
    t.equal((await (await fetch(url + added.headers.get('location'), { headers: { cookie } })).json()).costPrice, stored)
  }
})

t.test('a name of spaces and a fraction of a cent are refused, and every price in whole cents is taken', async (t) => {
  t.match(await addProduct({ name: ' \t ', price: 0.004 }), { status: 400, errors: [{ pointer: '#/name' }, { pointer: '#/price' }] })
  for (const price of [0, 0.07, 0.29, 1.15, 19.99, 4.35, 999999.99]) t.equal((await addProduct({ price })).price, price)
  const bare = await postForm(`${url}/products`, {})
  t.strictSame([bare.status, (await bare.text()).match(/role="alert"/g).length], [401, 5], 'missing fields are mistakes too')
})

t.test('pressing Add twice adds one product, and a form that was changed adds another', async (t) => {
  const newFormId = async () => /name="formId" value="(.+?)"/.exec(await (await get('/products/new')).text())[1]
  const fields = { name: 'Ladle', description: '', price: '5', stock: '1', staffKey: 'demo', formId: await newFormId() }
  const add = async (changes) => (await postForm(`${url}/products`, { ...fields, ...changes })).headers.get('location')
  const before = await countProducts()
  const [first, second] = await Promise.all([add(), add()])
  t.strictSame([second, await countProducts()], [first, before + 1])
  await add({ name: 'Large ladle' })
  await add({ formId: await newFormId() })
  t.equal(await countProducts(), before + 3)
})
