import { parse } from 'parse5'
import t from 'tap'
import { until } from '../support/app.js'
import { inBrowser } from '../support/browser.js'
import { openBrowser, openShop, postForm } from './open-shop.js'

const { shop, url, get, addProduct } = await openShop(t)
const newPage = await openBrowser(t)

let printed = ''
shop.stdout.setEncoding('utf8').on('data', (text) => { printed += text })

const descendantsOf = (node) => (node.childNodes ?? []).flatMap((child) => [child, ...descendantsOf(child)])
const stockOf = async (id) => (await (await get(`/products/${id}`)).json()).stock

async function formIn (response) {
  const nodes = descendantsOf(parse(await response.text()))
  const attributesOf = (tag) => nodes.filter(({ tagName }) => tagName === tag)
    .map(({ attrs }) => Object.fromEntries(attrs.map(({ name, value }) => [name, value])))
  const fields = Object.fromEntries(attributesOf('input').map(({ name, value }) => [name, value]))
  return { action: new URL(attributesOf('form')[0].action, response.url), fields }
}

/** Presses Buy, and stops on the payment page. */
async function buy (id) {
  const handOff = await formIn(await postForm(`${url}/checkout`, { id }))
  const { action, fields } = await formIn(await postForm(handOff.action, handOff.fields))
  return {
    fields,
    press: (outcome, changes) => postForm(action, { ...fields, outcome, ...changes }),
    orderPage: async () => (await fetch(fields.returnUrl)).text()
  }
}

/** Receipts are printed in order, so all earlier ones are there once that of a further sale is. */
async function countReceipts ({ fields }) {
  const last = await buy((await addProduct()).id)
  await last.press('paid')
  await until(() => printed.includes(last.fields.orderId))
  return printed.split(fields.orderId).length - 1
}

t.test('a payment that succeeds gives a page with the product and the amount, and a receipt in plain text', async (t) => {
  const { id } = await addProduct({ name: 'Salt & <pepper>', price: 7.5, stock: 2 })
  const payment = await buy(id)
  const back = await payment.press('paid')
  t.strictSame([back.status, back.headers.get('location')], [303, `${url}/orders/${payment.fields.orderId}`])
  t.match(await payment.orderPage(), /<h1>Thank you.*Salt &amp; &lt;pepper&gt;.*Paid<.*€7\.50/s)
  t.strictSame([await stockOf(id), await countReceipts(payment)], [1, 1])
  t.match(printed, `Product: Salt & <pepper>\nPaid:    €7.50\nOrder:   ${payment.fields.orderId}\n`)
})

for (const outcome of ['cancelled', 'declined']) {
  t.test(`a payment that is ${outcome} takes nothing, and can be tried again`, async (t) => {
    const { id } = await addProduct()
    const payment = await buy(id)
    t.equal((await payment.press(outcome)).headers.get('location'), payment.fields.returnUrl)
    t.match(await payment.orderPage(), new RegExp(`<h1>Payment ${outcome}.*not charged`, 's'))
    t.strictSame([await stockOf(id), await countReceipts(payment)], [1, 0])
    await payment.press('paid')
    t.match(await payment.orderPage(), '<h1>Thank you')
  })
}

t.test('a payment that never comes back holds no stock, and its page does not thank anyone', async (t) => {
  const { id } = await addProduct()
  const abandoned = await buy(id)
  t.match(await abandoned.orderPage(), '<h1>Not paid yet')
  t.strictSame([await stockOf(id), await countReceipts(abandoned)], [1, 0])
})

t.test('a payment counts although its browser never comes back', async (t) => {
  const { id } = await addProduct()
  const payment = await buy(id)
  await payment.press('paid')
  t.strictSame([await stockOf(id), await countReceipts(payment)], [0, 1])
})

t.test('a payment that is posted twice counts once, and cannot be cancelled afterwards', async (t) => {
  const { id } = await addProduct({ stock: 5 })
  const payment = await buy(id)
  const atOnce = await Promise.all([payment.press('paid'), payment.press('paid')])
  t.strictSame(atOnce.map(({ status }) => status).sort(), [303, 409])
  for (const outcome of ['paid', 'cancelled', 'declined']) t.match(await (await payment.press(outcome)).text(), '<h1>Already paid')
  t.match(await payment.orderPage(), '<h1>Thank you')
  t.strictSame([await stockOf(id), await countReceipts(payment)], [4, 1])
})

t.test('of two people who pay for the last item, one is told that it has gone', async (t) => {
  const { id } = await addProduct()
  const payments = [await buy(id), await buy(id)]
  await Promise.all(payments.map(({ press }) => press('paid')))
  const headings = await Promise.all(payments.map(async ({ orderPage }) => /<h1>(.*?)</.exec(await orderPage())[1]))
  t.strictSame([headings.sort(), await stockOf(id)], [['No longer available', 'Thank you'], 0])
  const late = await postForm(`${url}/checkout`, { id })
  t.strictSame([late.status, (await late.text()).includes('Sieve is sold out.')], [409, true])
})

t.test('removing a product keeps its paid orders, and explains to someone who is still paying', async (t) => {
  const { id } = await addProduct({ stock: 5 })
  const [early, late] = [await buy(id), await buy(id)]
  await early.press('paid')
  await fetch(`${url}/products/${id}`, { method: 'DELETE', headers: { authorization: 'Bearer demo' } })
  await late.press('paid')
  await late.press('cancelled')
  t.match(await early.orderPage(), /<h1>Thank you.*Sieve.*€3\.00/s)
  t.match(await late.orderPage(), /<h1>No longer available.*not charged.*Sieve/s)
})

t.test('a customer can neither change a field of the payment nor report it as paid', async (t) => {
  const { id } = await addProduct()
  const [payment, other] = [await buy(id), await buy(id)]
  const changes = { orderId: other.fields.orderId, amount: '0.01', item: 'Gold', returnUrl: url, reportUrl: url, signature: '' }
  for (const [name, value] of Object.entries(changes)) t.equal((await payment.press('paid', { [name]: value })).status, 403, name)
  const { orderId, signature } = payment.fields
  for (const fields of [{ orderId, signature }, payment.fields]) {
    t.equal((await postForm(`${url}/checkout/paid`, { ...fields, outcome: 'paid' })).status, 403)
  }
  t.equal(await stockOf(id), 1)
  t.equal((await get('/orders/1')).status, 404)
})

t.test('in a browser: Cancel, then Pay, reload, Back and Pay again', inBrowser, async (t) => {
  // A browser rewrites the line break in this name when it posts the signed form.
  const { id } = await addProduct({ name: 'Two\nlines', stock: 5 })
  const page = await newPage(t)
  async function press (name, heading) {
    await page.getByRole('button', { name }).click()
    await page.getByRole('heading', { name: heading }).waitFor()
  }
  for (const [button, heading] of [['Cancel', 'Payment cancelled'], ['declined', 'Payment declined'], ['Pay', 'Thank you']]) {
    await page.goto(`${url.replace('127.0.0.1', 'localhost')}/products/${id}`)
    await press('Buy', 'Pay €3.00')
    await press(button, heading)
  }
  const orderUrl = page.url()
  t.match(orderUrl, /^http:\/\/localhost:\d+\/orders\//)
  t.equal((await page.reload()).request().method(), 'GET')
  await page.goBack()
  await press('Pay', 'Already paid')
  await page.getByRole('link', { name: 'See your order' }).click()
  await page.waitForURL(orderUrl)
  t.equal(await stockOf(id), 4)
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
  t.equal(await page.locator('[data-stock]').textContent(), '6 in stock', 'a sale makes a new revision')
})
