// The options of formRedirect and redirect that are functions.
import { formRedirect, redirect } from 'fastify-respond'
import t from 'tap'
import { createApp, httpError, request, sleep } from '../support/app.js'

const WRITERS = {
  formRedirect: [(allow) => formRedirect({ allow }), ({ body }) => /action="(.*?)"/.exec(body)?.[1].replaceAll('&amp;', '&')],
  redirect: [(allow) => redirect(({ url }) => url, { allow }), ({ headers }) => headers.location]
}

for (const [name, [writerOf, sentUrlOf]] of Object.entries(WRITERS)) {
  async function ask (t, allow, url, serverOptions) {
    const app = await createApp(t, {}, serverOptions)
    app.get('/', { writer: writerOf(allow) }, (_request, reply) => reply.header('location', '/early') && { url, fields: { code: 'secret' } })
    return request(app, '/?client=7')
  }

  t.test(`${name}: an allow function gets the URL as it is sent, and the request`, async (t) => {
    for (const url of ['HTTPS://Client.example:443/a/../b c?x={1}&y=%zz#é', 'https://good.example\\@evil.example/', new URL('http://bücher.example')]) {
      let asked
      const response = await ask(t, async (given, { query }) => {
        asked = [given.href, query.client]
        given.host = 'changed.example'
        return true
      }, url)
      t.strictSame(asked, [sentUrlOf(response), '7'], String(url))
    }
  })

  t.test(`${name}: only true allows, and a refusal or a failure sends no fields and no Location`, async (t) => {
    const refusals = [
      [() => false, 500], [() => 'yes', 500], [() => ({ id: 7 }), 500], [async () => 1, 500], [() => {}, 500],
      [() => { throw new Error('No database') }, 500], [() => Promise.reject(httpError(400)), 400], [() => sleep(300, true), 503]
    ]
    for (const [allow, status] of refusals) {
      const { body, headers, ...response } = await ask(t, allow, 'https://client.example/', { handlerTimeout: 150 })
      t.strictSame([response.status, headers.location, /secret|client\.example/.test(body)], [status, undefined, false], String(allow))
    }
  })

  t.test(`${name}: it is not asked about a local path, or about a scheme that is refused anyway`, async (t) => {
    let asked = 0
    const allow = () => ++asked > 0
    t.equal(sentUrlOf(await ask(t, allow, '/next')), '/next')
    for (const url of ['javascript:alert(1)', '//evil.example', 'ftp://a.example']) t.equal((await ask(t, allow, url)).status, 500, url)
    t.equal(asked, 0)
  })
}

t.test('a fixed URL is put to the function too', async (t) => {
  const app = await createApp(t)
  const allow = (_url, { query }) => query.ok === 'yes'
  app.get('/form', { writer: formRedirect({ url: 'https://a.example', allow }) }, () => ({ fields: {} }))
  app.get('/link', { writer: redirect('https://a.example', { allow }) }, () => ({}))
  const statuses = await Promise.all(['/form?ok=yes', '/form', '/link?ok=yes', '/link'].map(async (path) => (await request(app, path)).status))
  t.strictSame(statuses, [200, 500, 303, 500])
})

t.test('the texts of the page may be functions, and stay text', async (t) => {
  const app = await createApp(t)
  const text = ({ query }) => query.text
  app.get('/', { writer: formRedirect({ url: '/next', lang: text, title: text, message: text, button: text, target: '"_top' }) }, () => ({ fields: {} }))
  app.get('/async', { writer: formRedirect({ url: '/next', title: async () => { throw new Error('Too late') } }) }, () => ({ fields: {} }))
  const { body } = await request(app, `/?${new URLSearchParams({ text: '"><b>' })}`)
  t.strictSame([body.split('&quot;&gt;&lt;b&gt;').length - 1, body.includes('<b>')], [5, false])
  t.match(body, 'target="&quot;_top"')
  t.match((await request(app, '/')).body, /lang="en".*>Continue</s, 'undefined gives the default')
  t.match(await request(app, '/async'), { status: 500, body: /title.* must give a string, but gave a promise/ })
})
