import { sse } from 'fastify-respond'
import t from 'tap'
import { Catalogue } from '../../example-app/dist/catalogue.js'
import * as repository from '../../example-app/dist/repository.js'
import { blocksIn, read } from '../docs/pages.js'
import { createApp, deferred, urlOf } from '../support/app.js'
import { inBrowser } from '../support/browser.js'
import { openBrowser, openShop } from './open-shop.js'

const { url, textOf, addProduct } = await openShop(t)
const newPage = await openBrowser(t)

async function buy (page, name) {
  await page.getByRole('button', { name: `Buy ${name}` }).click()
  await page.getByRole('button', { name: 'Pay' }).click()
  await page.getByRole('heading', { name: 'Thank you' }).waitFor()
}

t.test('with eight tabs open, Buy works and the other tabs see the stock fall', inBrowser, async (t) => {
  const tabs = [await newPage(t)]
  while (tabs.length < 8) tabs.push(await tabs[0].context().newPage())
  for (const tab of tabs) await tab.goto(url)
  const allShow = (text) => Promise.all(tabs.map((tab) => tab.locator('[data-stock="1"]', { hasText: text }).waitFor()))

  await buy(tabs.pop(), 'Cast-iron teapot')
  await t.resolves(allShow('11 in stock'))
  await buy(tabs.shift(), 'Cast-iron teapot')
  await t.resolves(allShow('10 in stock'), 'the tab with the feed has gone to another page')
  await tabs.shift().close()
  await buy(tabs.pop(), 'Cast-iron teapot')
  await t.resolves(allShow('9 in stock'), 'the tab with the feed was closed')
})

t.test('a tab that is hidden hands the feed to a visible one', inBrowser, async (t) => {
  const first = await newPage(t)
  const second = await first.context().newPage()
  await Promise.all([first.waitForResponse('**/stock'), first.goto(url)])
  await second.goto(url)
  const takenOver = second.waitForResponse('**/stock')
  // Playwright keeps every tab visible, and turns the back/forward cache off.
  await first.evaluate("Object.defineProperty(document, 'hidden', { value: true }); document.dispatchEvent(new Event('visibilitychange'))")
  t.equal((await takenOver).status(), 200)
})

t.test('a product that sells out loses its Buy button, also on a page that is open', inBrowser, async (t) => {
  const { id } = await addProduct({ name: 'Last sieve' })
  const [watcher, buyer] = [await newPage(t), await newPage(t)]
  for (const page of [watcher, buyer]) await page.goto(url)
  await buy(buyer, 'Last sieve')
  await watcher.getByText('Sold out').waitFor()
  t.equal(await watcher.getByRole('button', { name: 'Buy Last sieve' }).count(), 0)
  for (const path of ['/', '/search', `/products/${id}`]) {
    const html = await textOf(path, 'text/html')
    t.strictSame([html.includes('Sold out'), html.includes('Buy Last sieve')], [true, false], path)
  }
})

t.test('a reader that falls behind gets only the latest level of each product', async (t) => {
  const catalogue = new Catalogue({ repository: { call: async (name, ...args) => repository[name](...args) } })
  const levels = catalogue.stockLevels(new AbortController().signal)
  for (let count = 0; count < 4; count++) await levels.next()
  for (const id of [4, 4, 4, 1]) await catalogue.settle((await catalogue.order(id)).id, 'paid')
  t.match([(await levels.next()).value, (await levels.next()).value], [{ id: 4, stock: 27 }, { id: 1, stock: 11 }])
  await levels.return()
})

t.test("the manual's script for many tabs gives eight tabs one stream", inBrowser, async (t) => {
  const { code } = blocksIn(read('docs/writers/sse.md')).find(({ code }) => code.includes('BroadcastChannel'))
  const [app, news] = [await createApp(t), deferred()]
  let streams = 0
  app.get('/', (_request, reply) => reply.type('text/html').send(`<p id="latest"></p><script>${code}</script>`))
  app.get('/news', { writer: sse({ retry: 600_000 }) }, async function * () {
    streams++
    yield await news.promise
  })
  const tabs = [await newPage(t)]
  while (tabs.length < 8) tabs.push(await tabs[0].context().newPage())
  for (const tab of tabs) await tab.goto(await urlOf(app))
  news.resolve('Tea is ready')
  for (const tab of tabs) await tab.getByText('Tea is ready').waitFor()
  t.equal(streams, 1)
})
