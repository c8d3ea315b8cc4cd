import { deepStrictEqual } from 'node:assert'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Eta } from 'eta'
import fc from 'fast-check'
import { template } from 'fastify-respond'
import { parse } from 'parse5'
import t from 'tap'
import { request, urlOf } from '../support/app.js'
import { inBrowser, launch } from '../support/browser.js'
import { seeded } from '../support/formats.js'
import { appWithViews } from '../support/views.js'

class OwnEta extends Eta {
  constructor () {
    super()
    const { compile } = this
    this.compile = function (source, options) { return compile.call(this, `${source}`, options) }
  }
}
/** The last three cannot take the fast way. */
const ENGINES = {
  default: undefined,
  filtered: new Eta({ autoFilter: true }),
  useWith: new Eta({ useWith: true, debug: true }),
  plugin: new Eta({ plugins: [{ processFnString: (code) => code }] }),
  subclass: new OwnEta()
}

const SCRIPT = 'javascript:alert(1)'
const ROWS = [
  ['<a href="<%= it.a %>">', [SCRIPT], '<a href="about:invalid">'],
  ["<a HREF = ' <%= it.a %>'>", [' \x01JaVa\tScRi\npt:alert(1)'], "<a HREF = ' about:invalid'>"],
  ['<form action=<%= it.a %>><button formaction="<%= it.b %>">', ['\tjavascript:1', 'vbscript:1'], '<form action=about:invalid><button formaction="about:invalid">'],
  ['<a href="<%= it.a %>"><a href="<%= it.b %>">', ['javascript:void(0)', 'javascript:;'], '<a href="javascript:void(0)"><a href="javascript:;">'],
  ['<a href="<%= it.a %><%= it.b %>">', ['javascript:;', 'alert(1)'], '<a href="javascript:;">'],
  ['<a href="<%= it.a %><%= it.b %>">', ['java', 'script:alert(1)'], '<a href="javaabout:invalid">'],
  ['<a href="<%= it.a %>://<%= it.b %>">', ['javascript', '%0aalert(1)'], '<a href="about:invalid://%0aalert(1)">'],
  ['<a href="<% if (it.b) { %>/go/<% } %><%= it.a %>">', [SCRIPT, ''], '<a href="about:invalid">'],
  ['<a href="<% if (it.b) { %>/go/<% } %><%= it.a %>">', [SCRIPT, 'yes'], `<a href="/go/${SCRIPT}">`],
  ['<a <% if (it.b) { %>href="<% } else { %>title="<% } %><%= it.a %>">', [SCRIPT, 'yes'], '<a href="about:invalid">'],
  ['<a href="<%= it.a %>?q=<%= it.b %>">', ['/find', SCRIPT], `<a href="/find?q=${SCRIPT}">`],
  ['<a href="<%= it.a %>" title="<%= it.b %>"><%= it.b %>', ['mailto:a@b.example?x&y', SCRIPT], `<a href="mailto:a@b.example?x&amp;y" title="${SCRIPT}">${SCRIPT}`],
  ['<a href="<%~ it.a %>"><p class=<%~ it.b %>>', [SCRIPT, 'a b'], `<a href="${SCRIPT}"><p class=a b>`],
  ['<!-- <a href="<%= it.a %>"> --><textarea><a href=<%= it.b %>></textarea>', [SCRIPT, 'a b'], `<!-- <a href="${SCRIPT}"> --><textarea><a href=a b></textarea>`],
  ['<div class=<%= it.a %>>', ['a onclick=alert(1)'], '<div class=a&#32;onclick&#61;alert(1)>'],
  ['<div class=<%= it.a %> title="<%= it.b %>">', ['', 'a onclick=alert(1)'], '<div class="" title="a onclick=alert(1)">'],
  ['<p id=<%= it.a %><% if (it.a) { %> hidden<% } %> title="<%= it.b %>">', ['', 'a onclick=f()'], '<p id="" title="a onclick=f()">'],
  ['<p id=<%= it.a %><% for (const _ of it.b) { %> hidden<% } %> lang=en>', ['', 'x'], '<p id="" hidden lang=en>'],
  ['<a <% if (it.b) { %>download<% } %>\nhref="<%= it.a %>">', [SCRIPT], '<a href="about:invalid">'],
  ['<a href="<%~ it.a %><%= it.b %>">', ['/find?q=', 'javascript: a guide'], '<a href="/find?q=javascript: a guide">'],
  ['<a href="<%~ it.a %><%= it.b %>">', ['', SCRIPT], '<a href="about:invalid">'],
  ['<p id=<%= it.a %><%~ it.a %> title="<%= it.b %>">', ['', 'a onclick=f()'], '<p id="" title="a onclick=f()">'],
  ['<script>f(<%~ json(it.a) %>)</script>', [{ n: 1n, text: '</script><!--\u2028' }], '<script>f({"n":1,"text":"\\u003c/script\\u003e\\u003c!--\\u2028"})</script>'],
  ['<a href="javascript:f(<%= json(it.a) %>)">', ['%22);g();//'], '<a href="javascript:f(&quot;\\u002522);g();//&quot;)">'],
  ['<p onclick="f(<%= json(it.a) %>, <%= json(it.b) %>)">', ['"\'', undefined], '<p onclick="f(&quot;\\&quot;\\u0027&quot;, null)">']
]

for (const [name, eta] of Object.entries(ENGINES)) {
  t.test(`${name}: each position gets its own escaping`, async (t) => {
    for (const production of [true, false]) {
      const app = await appWithViews(t, Object.fromEntries(ROWS.map(([source], index) => [`${index}.eta`, source])), { engine: { eta }, production })
      for (const [index, [source, [a, b], expected]] of ROWS.entries()) t.equal(await app.render(`${index}`, { a, b }), expected, source)
      t.strictSame(app.problems(), [])
    }
  })
}

t.test('a value in JavaScript is written as before, with one warning that names its file and line', async (t) => {
  const app = await appWithViews(t, {
    'page.eta': "<%~ include('parts/script') %>\n<p onClick='f(<%= it.n %>)' title='<%= it.n %>'>",
    'parts/script.eta': '<script nonce="<%= it.n %>">\n\nconst n = <%= it.n %>;\nf(<%= json(it.n) + 1 %>)</script><%= it.n %>'
  })
  app.get('/', { writer: template('page') }, () => ({ n: '<' }))
  for (let count = 0; count < 2; count++) t.match((await request(app, '/')).body, 'const n = &lt;;')
  t.strictSame(app.problems().map(({ msg }) => msg.split(' ')[0]), ['page.eta:2', 'parts/script.eta:3', 'parts/script.eta:4'])
  t.match(app.problems()[0], { code: 'FST_RESPOND_TEMPLATE_SCRIPT', msg: '<%~ json(value) %>' })
})

t.test("a template's own json, or that of its data under useWith, wins", async (t) => {
  const files = { 'const.eta': "<% const json = () => 'own' %><%= json() %>", 'function.eta': "<%= json() %><% function json () { return 'own' } %>", 'data.eta': '<%= json() %>' }
  const app = await appWithViews(t, files)
  t.strictSame([await app.render('const'), await app.render('function')], ['own', 'own'])
  for (const settings of [{ useWith: true }, { functionHeader: 'const { json } = it' }]) {
    t.equal(await (await appWithViews(t, files, { engine: { eta: new Eta(settings) } })).render('data', { json: () => 'own' }), 'own')
  }
})

const tag = fc.constantFrom('<%= it.a %>', '<%= it.b %>', '<%=\nit.c -%>')
const branch = fc.tuple(fc.constantFrom('x', '/', ''), tag).map(([text, other]) => `<% if (it.flag) { %>${text}<% } else { %>${other}<% } %>`)
const loop = fc.constant('<% for (const each of [it.a, it.b]) { %><%= each %><% } %>')
const attribute = fc.tuple(
  fc.constantFrom(' ', '\n ', ' hidden ', ' / '), fc.constantFrom('=', ' = '), fc.constantFrom('"', "'", ''),
  fc.array(fc.oneof(tag, tag, branch, loop, fc.constantFrom('java', ':', '/x', '&#115;cript:', '?a=')), { minLength: 1, maxLength: 3 })
    // What the template spells out itself is its author's choice.
    .map((parts) => parts.join('')).filter((value) => value.includes('<%=') && !/java.*&#115|^<% if \(it.flag\) \{ %><%/.test(value))
)
const element = fc.tuple(fc.constantFrom('a', 'img', 'FORM', 'button'), fc.shuffledSubarray(['href', 'SRC', 'action', 'formaction', 'title', 'class'], { minLength: 1, maxLength: 3 }), fc.array(attribute, { minLength: 3, maxLength: 3 }))
  .map(([name, names, all]) => `<${name}${names.map((each, index) => { const [space, equals, quote, value] = all[index]; return space + each + equals + quote + value + quote }).join('')}></${name}>`)
const around = fc.tuple(fc.constantFrom(['<p>', '</p>'], ['<!-- "<a href=\' ', ' -->'], ['<textarea><a href="', '</textarea>'], ['<title>', '</TITLE >'], ['a < b "', "'"], ['<svg><title/>', '</svg>']), tag)
  .map(([[open, close], inner]) => open + inner + close)
const decoy = fc.constantFrom('<script>"<a href=\'"</script>', '<style>a[title="<b c="]{}</style>', '<!-->', '<i title="a>b" lang=\'"\'></i>')
const hostile = fc.oneof(
  fc.constantFrom('', SCRIPT, 'javascript', 'java', 'script:alert(1)', 'script', 'javascript:;', 'x onclick=alert(1)', '"><script>alert(1)</script>', "' onfocus='", '--><b>', '</textarea><b>'),
  fc.array(fc.constantFrom('java', 'VB', 'script', ':', ' ', '\t', '\n', '\f', '\r', '\x01', '&#106;', '&colon;', '`', '=', '/', '>', '"'), { maxLength: 5 }).map((parts) => parts.join(''))
)

/** The elements and attributes that an independent parser finds, and the URLs among them that would run a script. */
function read (html) {
  const [structure, scripts] = [[], []]
  for (const node of (function * walk (parent) { for (const child of parent.childNodes ?? []) yield * [child, ...walk(child)] })(parse(html))) {
    if (node.nodeName !== '#text') structure.push([node.nodeName, ...node.attrs?.map(({ name }) => name) ?? []])
    const urls = node.attrs?.filter(({ name, value }) => !['title', 'class'].includes(name) && URL.canParse(value, 'https://site.example')) ?? []
    scripts.push(...urls.map(({ value }) => new URL(value, 'https://site.example').href).filter((url) => /^(java|vb)script:/.test(url)))
  }
  // What follows the URL that does nothing is the template's own text.
  return { structure, scripts: scripts.filter((url) => !/^javascript:;(?:java|:|\/x?|x|script:|\?a=)*$/.test(url)) }
}

t.test('no value in text or in an ordinary attribute adds an element, an attribute or a script URL', async (t) => {
  const app = await appWithViews(t, {})
  const stock = new Eta()
  let unsafeInStock = 0
  const markup = fc.array(fc.oneof(element, element, around, decoy), { minLength: 1, maxLength: 4 }).map((parts) => `<body>${parts.join('')}`)
  await fc.assert(fc.asyncProperty(markup, fc.record({ a: hostile, b: hostile, c: hostile, flag: fc.boolean() }), async (source, data) => {
    writeFileSync(join(app.root, 'page.eta'), source)
    const expected = read(stock.renderString(source, { a: 'x', b: 'x', c: 'x', flag: data.flag }))
    deepStrictEqual(read(await app.render('page', data)), expected)
    if (JSON.stringify(read(stock.renderString(source, data))) !== JSON.stringify(expected)) unsafeInStock++
  }), seeded(Number(process.env.RUNS ?? 2000)))
  t.ok(unsafeInStock > 200, `stock Eta failed ${unsafeInStock} of them`)
})

t.test('in Chromium, the values that run under stock Eta do not run', inBrowser, async (t) => {
  const source = `<a id="link" href="<%= it.url %>">link</a><div id="box" class=<%= it.kind %>>box</div>
    <button id="button" onclick="window.clicked = <%= it.json(it.text) %>">button</button><script>window.read = <%~ it.json(it.text) %></script>`
  const data = { url: ' \tJava\nScript:void(window.ran = 1)', kind: 'a onclick=window.ran=2', text: '"\'</script><script>window.ran = 3</script>' }
  const app = await appWithViews(t, { 'page.eta': source.replaceAll('it.json', 'json') })
  app.get('/ours', { writer: template('page') }, () => data)
  app.get('/stock', (_request, reply) => reply.type('text/html').send(new Eta().renderString(source, { ...data, json: JSON.stringify })))
  const page = await (await launch(t)).newPage()
  async function ranAfter (path, selector) {
    await page.goto(await urlOf(app) + path)
    if (selector !== undefined) await page.evaluate(() => { delete window.ran }).then(() => page.click(selector))
    await page.waitForTimeout(100)
    return page.evaluate(() => window.ran)
  }

  t.strictSame([await ranAfter('/stock', '#link'), await ranAfter('/stock', '#box'), await ranAfter('/stock')], [1, 2, 3])
  t.strictSame([await ranAfter('/ours', '#link'), await ranAfter('/ours', '#box'), await ranAfter('/ours')], [undefined, undefined, undefined])
  await page.click('#button')
  t.strictSame(await page.evaluate(() => [window.read, window.clicked, document.querySelector('#box').className]), [data.text, data.text, data.kind])
})

t.test('a value in a javascript: link gets the warning too', async (t) => {
  const app = await appWithViews(t, { 'page.eta': '<a href="/<%= it.n %>">\n<a href=" JavaScript:remove(<%= it.n %>)">' })
  await app.render('page', { n: 1 })
  t.strictSame(app.problems().map(({ msg }) => msg.split(' ')[0]), ['page.eta:2'])
})

t.test('only HTML and XML are escaped by position', async (t) => {
  const files = { 'page.eta': 'for (i=0;i<n;i++) s = <%= it.a %> ;' }
  const { render } = await appWithViews(t, files, { production: true })
  const renderAs = (mediaType) => render('page', { a: '1 & 2' }, { mediaType })
  for (const type of ['text/javascript', 'text/markdown']) t.equal(await renderAs(type), new Eta().renderString(files['page.eta'], { a: '1 & 2' }), type)
  for (const type of [undefined, 'text/html', 'image/svg+xml', 'text/vnd.turbo-stream.html']) t.match(await renderAs(type), '1&#32;&amp;&#32;2', type)
})
