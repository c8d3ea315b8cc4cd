// Chromium runs the page's examples with each real library. SCREENSHOTS may name a folder for pictures of each step.
import { join } from 'node:path'
import t from 'tap'
import { bareApp, urlOf } from '../support/app.js'
import { inBrowser, launch } from '../support/browser.js'
import { follow } from './follow.js'
import { blocksIn, read } from './pages.js'

const LIBRARIES = {
  'htmx 2': 'htmx.org/dist/htmx.min.js',
  'htmx 4': 'htmx-4/dist/htmx.min.js',
  'Turbo 8': '@hotwired/turbo/dist/turbo.es2017-umd.js'
}
/** The first line of a template's block names its file, and is no part of the template. */
const blocks = blocksIn(read('docs/htmx-and-turbo.md')).map((block) => ({ ...block, code: block.code.replace(/^<!--.*\n/, '') }))
/** What the page says of the other requests. */
const MORE = `<body hx-boost="true" hx-boost:inherited="true">
  <button id="select" hx-get="/notes" hx-select="header" hx-target="#selected">Select</button><div id="selected"></div>
  <button id="body" hx-get="/notes" hx-target="body">Body</button>
  <form id="boosted" method="post" action="/quick"><input name="text" value="<b>bold</b>"><button>Add</button></form>
  <script src="/public/library.js"></script>`

for (const [name, script] of Object.entries(LIBRARIES)) {
  t.test(`the examples work with ${name}`, inBrowser, async (t) => {
    const payments = bareApp(t)
    payments.addContentTypeParser('application/x-www-form-urlencoded', { parseAs: 'string' }, (_request, body, done) => done(null, body))
    payments.post('/start', (request) => `Paying ${request.body}`)
    const files = [['library.js', read(`node_modules/${script}`)], ['hx-sse.js', read('node_modules/htmx-4/dist/ext/hx-sse.js')], ['more.html', MORE]]
    const { host } = await follow(t, [...files.map(([file, code]) => ({ file: `public/${file}`, code })), ...blocks], { env: { PAYMENT_URL: `${await urlOf(payments)}/start` } })

    const page = await (await launch(t)).newPage({ baseURL: `http://${host}`, viewport: { width: 400, height: 200 } })
    page.setDefaultTimeout(10_000)
    const complaints = []
    page.on('console', (message) => /Content Security Policy/.test(message.text()) && complaints.push(message.text()))
    page.on('pageerror', (error) => complaints.push(error.message))
    async function visit (path) {
      await page.goto(path)
      await page.evaluate(() => { window.isSameDocument = true })
    }
    async function shows (step, selector, text, isSameDocument = true) {
      await page.locator(selector).filter({ hasText: text }).first().waitFor()
      if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}, ${step}.png`) })
      t.strictSame([await page.locator('header').count(), await page.evaluate(() => window.isSameDocument === true)], [1, isSameDocument], step)
    }
    const submit = (text) => page.getByRole('textbox').fill(text).then(() => page.getByRole('button').click())

    await visit('/notes')
    await submit('kettle')
    await shows('a fragment', '#found', /^\s*Descale the kettle\s*$/)

    await visit('/notes/new')
    await submit('<b>')
    await shows('a form that fails', '[role=alert]', 'at least four')
    t.equal(await page.getByRole('textbox').inputValue(), '<b>')
    await submit('<b>Wash up</b>')
    await shows('a redirect after a form', 'li', '<b>Wash up</b>', name === 'Turbo 8')
    t.equal(page.url(), `http://${host}/notes`)

    await visit('/archive')
    await page.getByRole('link').click()
    await shows('an error', '#archive [role=alert]', 'no notes of that year')

    if (name === 'Turbo 8') {
      await visit('/quick')
      await submit('Stream <it>')
      await shows('a Turbo Stream', '#added li', 'Stream <it>')
    } else {
      await visit('/public/more.html')
      await page.click('#boosted button')
      await shows('a boosted form', 'li', '<b>bold</b>')
    }
    if (name === 'htmx 4') {
      await visit('/public/more.html')
      await page.click('#select')
      await shows('hx-select', '#selected', 'My notes')
      await page.click('#body')
      await shows('the body as a target', 'main li', 'Buy tea')
    }
    if (name !== 'htmx 2') {
      await visit(name === 'Turbo 8' ? '/live-turbo' : '/live-htmx')
      await shows('live updates', '#added li:nth-child(2)', 'Tea & cake')
    }

    await visit('/upgrade')
    await page.getByRole('button').click()
    await page.getByText('Paying amount=9.99').waitFor()
    t.strictSame(complaints, [])
  })
}
