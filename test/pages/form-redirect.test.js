import { formRedirect } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, request } from '../support/app.js'

async function send (t, value, options, headers = {}, pluginOptions) {
  const app = await createApp(t, pluginOptions)
  app.get('/', { writer: formRedirect(options) }, (_request, reply) => reply.headers(headers) && value)
  return request(app, '/')
}

const fieldsIn = ({ body }) => [...body.matchAll(/<input type="hidden" name="(.*?)" value="(.*?)">/g)].map(([, name, value]) => `${name}=${value}`)

t.test('fields are an object, a list of pairs or URLSearchParams', async (t) => {
  const url = '/next'
  t.strictSame(fieldsIn(await send(t, { url, fields: { a: [1, null, 2], b: null, c: undefined, d: false, e: '', f: new Date(0) } })), ['a=1', 'a=2', 'd=false', 'e=', 'f=1970-01-01T00:00:00.000Z'])
  for (const fields of [[['b', 1], ['a', 2], ['b', 3]], new URLSearchParams('b=1&a=2&b=3')]) t.strictSame(fieldsIn(await send(t, { url, fields })), ['b=1', 'a=2', 'b=3'])
})

t.test('fields that a form could only mangle are a coded error', async (t) => {
  for (const fields of [undefined, 'a=1', Promise.resolve({}), { a: {} }, { a: 'x\0' }, { '': 1 }, [['a']], { a: new Date(NaN) }]) {
    t.match(await send(t, { url: '/next', fields }), { status: 500, body: /FST_RESPOND_INVALID_VALUE/ })
  }
})

t.test('a URL that is not http(s), local or allowed is a coded error and no page', async (t) => {
  const allow = ['https://pay.example']
  const anywhere = ['javascript:alert(1)', ' JavaScript:alert(1)', 'java\nscript:alert(1)', 'data:text/html,x', '//other.test', '/\\other.test', '/\t/other.test', 'next', 'https:other.test', 7, undefined]
  const outside = ['https://other.test', 'https://pay.example.other.test', 'https://pay.example@other.test', 'http://pay.example', 'https://pay.example:8443', 'https://other.test\\@pay.example']
  for (const [url, options] of [...anywhere.flatMap((url) => [[url], [url, { allow }]]), ...outside.map((url) => [url, { allow }])]) {
    const response = await send(t, { url, fields: {} }, options)
    t.match(response, { status: 500, body: /FST_RESPOND_FORM_URL/, headers: { 'content-type': /json/ } }, JSON.stringify(url))
  }
  for (const url of ['https://PAY.example:443/a?b=1', new URL('https://pay.example'), '/local']) t.equal((await send(t, { url, fields: {} }, { allow })).status, 200)
  t.throws(() => formRedirect({ url: 'https://other.test', allow }), { code: 'FST_RESPOND_FORM_URL' })
  t.throws(() => formRedirect({ charset: 'latin-1' }), /"charset" must be/)
  for (const entry of ['pay.example', 'https://pay.example/path', 'https://*.example']) t.throws(() => formRedirect({ allow: [entry] }), { code: 'FST_RESPOND_INVALID_OPTION' })
})

t.test('the page is never stored, and has the referrer policy and the words that were asked for', async (t) => {
  const value = { fields: {} }
  const appHeaders = { 'referrer-policy': 'no-referrer', 'cache-control': 'max-age=60' }
  t.hasStrict((await send(t, value, { url: '/a' }, appHeaders)).headers, { 'cache-control': 'no-store', 'referrer-policy': 'strict-origin' })
  t.equal((await send(t, value, { url: '/a', referrerPolicy: false }, appHeaders)).headers['referrer-policy'], 'no-referrer')
  const { body, headers } = await send(t, value, { url: '/a', referrerPolicy: 'origin', lang: 'de', title: 'Weiter <', message: 'Bitte & danke', button: 'Los "jetzt"' })
  t.equal(headers['referrer-policy'], 'origin')
  t.match(body, /<html lang="de">.*<title>Weiter &lt;<\/title>.*Bitte &amp; danke.*>Los &quot;jetzt&quot;<\/button>/s)
})

t.test("the script's hash joins the policy, form-action leaves it, and the rest stays", async (t) => {
  const policies = [
    ["default-src 'self'; form-action 'self'; img-src *", "default-src 'self';img-src *;script-src 'self' HASH"],
    ["script-src 'none'; script-src-elem 'nonce-a'", "script-src HASH;script-src-elem 'nonce-a' HASH"],
    ["script-src 'unsafe-inline'", "script-src 'unsafe-inline'"],
    [["img-src 'self'", "script-src 'self'"], "img-src 'self', script-src 'self' HASH"],
    ["form-action 'none'", undefined]
  ]
  for (const [policy, expected] of policies) {
    const { headers } = await send(t, { url: '/a', fields: {} }, {}, { 'content-security-policy': policy })
    t.equal(headers['content-security-policy']?.replace(/'sha256-[^']+'/g, 'HASH'), expected)
  }
})

t.test("the app's own page gets the form, and is checked at boot", async (t) => {
  const views = { root: folder(t, { 'leaving.eta': '<h1><%= it.shop %></h1><%~ it.form %>', 'escaped.eta': '<%= it.form %>' }) }
  t.match(await send(t, { url: '/a', fields: {} }, { template: 'escaped' }, {}, { views }), { status: 500, body: /shows no form/ })
  t.match((await send(t, { url: '/a', fields: { a: 1 }, shop: 'Shop' }, { template: 'leaving' }, {}, { views })).body, /^<h1>Shop<\/h1><form .*name="a".*<\/script>$/s)
  await t.rejects(send(t, {}, { template: 'gone' }, {}, { views }), { code: 'FST_RESPOND_PREPARE_FAILED' })
})
