import { randomBytes } from 'node:crypto'
import helmet from '@fastify/helmet'
import { formRedirect } from 'fastify-respond'
import t from 'tap'
import { bareApp, createApp, folder, request, sleep, until, urlOf } from '../support/app.js'
import { inBrowser, launch } from '../support/browser.js'
import { identityProvider } from '../support/saml.js'

t.test('in Chromium', inBrowser, async (t) => {
  const browser = await launch(t)

  /** Three origins: the shop, a gateway that checks Origin, and the bank to which the gateway redirects. */
  async function journey (t, { fields = { a: '1' }, options, helmetOptions, setUp, delayMs = 0, status, context, views, start = '/' } = {}) {
    const bank = bareApp(t).get('/', (_request, reply) => reply.type('text/html').send('<h1>bank</h1>'))
    const shop = await createApp(t, { views })
    const posts = []
    const gateway = bareApp(t)
    gateway.removeAllContentTypeParsers()
    gateway.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body))
    gateway.post('/pay', async ({ url, headers, body }, reply) => {
      posts.push({ url, type: headers['content-type'], body })
      await sleep(delayMs)
      if (status !== undefined) return reply.code(status).send()
      return headers.origin === await urlOf(shop) ? reply.redirect(await urlOf(bank), 303) : reply.code(403).send()
    })
    const url = `${await urlOf(gateway)}/pay?x=1&y=%22`
    await shop.register(helmet, helmetOptions)
    setUp?.(shop)
    shop.get('/', (_request, reply) => reply.type('text/html').send('<h1>shop</h1><a href="/go">go</a>'))
    shop.get('/framed', (_request, reply) => reply.type('text/html').send('<a href="/go" target="checkout">go</a><iframe name="checkout"></iframe>'))
    shop.get('/go', { writer: formRedirect(options) }, () => ({ url, fields }))

    const page = await browser.newPage(context)
    t.teardown(() => page.close())
    const complaints = []
    page.on('console', (message) => /Content Security Policy/.test(message.text()) && complaints.push(message.text()))
    await page.goto(await urlOf(shop) + start)
    await page.click('a', { noWaitAfter: true })
    return { page, posts, shop, complaints, arrives: async () => page.waitForURL(`${await urlOf(bank)}/`) }
  }

  for (const [name, helmetOptions] of [["helmet's defaults", {}], ['helmet with nonces', { enableCSPNonces: true }]]) {
    await t.test(`under ${name} the browser goes through the target to a third site`, async (t) => {
      const { posts, arrives, shop, complaints } = await journey(t, { helmetOptions })
      await arrives()
      t.equal(posts.length, 1)
      t.strictSame(complaints, [])
      t.match((await request(shop, '/')).headers['content-security-policy'], /form-action 'self'/, 'other responses keep their policy')
    })
  }

  await t.test('fields arrive unchanged and in order', async (t) => {
    const fields = [
      ['submit', '"><script>alert(1)</script>'], ['action', 'Ωé£💩'], ['method', randomBytes(150_000).toString('base64')], ['a', '1'],
      ['querySelector', ' &amp; '], ['currentScript', "'"], ['performance', ''], ['a', '2'], ['x"y', 'a\r\nb']
    ]
    const { posts, arrives } = await journey(t, { fields })
    await arrives()
    t.strictSame([...new URLSearchParams(posts[0].body.toString())], fields)
    t.equal(posts[0].url, '/pay?x=1&y=%22')
  })

  await t.test('the target gets each enctype, and the charset', async (t) => {
    const bodies = { 'application/x-www-form-urlencoded': /^a=%E9$/, 'multipart/form-data': /name="a"\r\n\r\né\r\n/, 'text/plain': /^a=é\r\n$/ }
    for (const [enctype, body] of Object.entries(bodies)) {
      const { posts, arrives } = await journey(t, { fields: { a: 'é' }, options: { enctype, charset: 'ISO-8859-1' } })
      await arrives()
      t.equal(posts[0].type.split(';')[0], enctype)
      t.match(posts[0].body.toString('latin1'), body)
    }
  })

  const secondPolicy = (shop) => shop.addHook('onSend', async (_request, reply) => {
    reply.header('content-security-policy', [reply.getHeader('content-security-policy'), "script-src 'none'"])
  })
  for (const [name, conditions] of [['off', { context: { javaScriptEnabled: false } }], ['blocked by a second policy', { setUp: secondPolicy }]]) {
    await t.test(`with scripts ${name}, a visible button does it`, async (t) => {
      const { page, posts, arrives } = await journey(t, conditions)
      await page.waitForURL('**/go')
      t.equal(posts.length, 0)
      await page.getByRole('button', { name: 'Continue' }).click()
      await arrives()
      t.equal(posts.length, 1)
    })
  }

  await t.test('a click while the target takes its time, and Back afterwards, make no second POST', async (t) => {
    // Playwright does not act on a page that is navigating, so the page clicks for itself.
    const views = { root: folder(t, { 'impatient.eta': "<script>setInterval(() => { document.querySelector('button').click(); fetch('/clicked') }, 200)</script><%~ it.form %>" }) }
    const { page, posts, shop, arrives } = await journey(t, { delayMs: 2000, views, options: { template: 'impatient' }, helmetOptions: { contentSecurityPolicy: false } })
    await arrives()
    t.ok(shop.logs.some(({ req }) => req?.url === '/clicked'), 'there was a click')
    await page.goBack()
    await until(async () => await page.textContent('h1') === 'shop')
    await sleep(300)
    t.equal(posts.length, 1)
  })

  await t.test('from a frame, target takes the whole window to the other site', async (t) => {
    const { posts, arrives } = await journey(t, { start: '/framed', options: { target: '_top' } })
    await arrives()
    t.equal(posts.length, 1)
  })

  await t.test('while a slow target is asked, the page shows no button and no sentence about one', async (t) => {
    // Playwright does not look at a page that is navigating, so the page reports what it shows.
    const watch = "<script>setInterval(() => fetch('/shown?' + new URLSearchParams({ text: document.body.innerText })), 300)</script>"
    const setUp = (shop) => shop.addHook('onSend', async ({ url }, _reply, payload) => url === '/go' ? payload.replace('<body>', `<body>${watch}`) : payload)
    const { posts, shop, arrives } = await journey(t, { delayMs: 1500, setUp, helmetOptions: { contentSecurityPolicy: false } })
    await arrives()
    const shown = shop.logs.filter(({ req }) => req?.url.startsWith('/shown')).map(({ req }) => new URLSearchParams(req.url.split('?')[1]).get('text'))
    t.strictSame([...new Set(shown.map((text) => text.trim()))], ['Redirecting…\n\nYou are being taken to the next step.'])
    t.equal(posts.length, 1)
  })

  await t.test('when the target answers 204, the button appears after a few seconds, and only it posts again', async (t) => {
    const { page, posts } = await journey(t, { status: 204 })
    await until(() => posts.length === 1)
    await page.getByText('use the button').waitFor()
    t.equal(posts.length, 1)
    await page.getByRole('button', { name: 'Continue' }).click({ noWaitAfter: true })
    await until(() => posts.length === 2)
  })

  await t.test('a page that the Back button brings back shows its button, and does not post', async (t) => {
    const { page, posts, shop } = await journey(t, { status: 204 })
    await until(() => posts.length === 1)
    await page.goto(`${await urlOf(shop)}/framed`)
    await page.goBack()
    t.ok(await page.getByRole('button', { name: 'Continue' }).isVisible())
    await sleep(300)
    t.equal(posts.length, 1)
  })

  await t.test('a SAML library accepts a signed response that has travelled through the page', async (t) => {
    const { respondFor, serviceProvider } = identityProvider()
    const fields = { SAMLResponse: respondFor('zoë+tea@example.com'), RelayState: '/orders?a=1&b="2"' }
    const { posts, arrives } = await journey(t, { fields })
    await arrives()
    const posted = Object.fromEntries(new URLSearchParams(posts[0].body.toString()))
    t.hasStrict([(await serviceProvider.validatePostResponseAsync(posted)).profile, posted], [{ nameID: 'zoë+tea@example.com' }, { RelayState: fields.RelayState }])
    const forged = Buffer.from(posted.SAMLResponse, 'base64').toString().replace('zoë', 'eve')
    await t.rejects(serviceProvider.validatePostResponseAsync({ SAMLResponse: Buffer.from(forged).toString('base64') }), /signature/i)
  })
})
