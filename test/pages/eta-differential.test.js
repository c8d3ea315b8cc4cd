// Draws templates, settings and data. Stock Eta is the judge of each page's bytes.
import { deepStrictEqual } from 'node:assert'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Eta } from 'eta'
import fc from 'fast-check'
import Fastify from 'fastify'
import respond, { viewsOf } from 'fastify-respond'
import t from 'tap'
import { folder } from '../support/app.js'
import { seeded } from '../support/formats.js'

const root = folder(t, { 'parts/.keep': '' })
/** Each may use only those after it, so that every page ends. */
const FILES = ['page', 'parts/row', 'parts/cell', 'frame']

const space = fc.constantFrom('', ' ', '\n', '\r\n', ' \n ')
const trim = fc.constantFrom('', '', '', '-', '_')
const tag = (prefix, code) => fc.tuple(trim, space, code, space, trim).map(([left, a, text, b, right]) => `<%${left}${prefix} ${a}${text}${b} ${right}%>`)
const run = (code) => tag('', fc.constant(code))
const joined = (...parts) => fc.tuple(...parts.map((part) => typeof part === 'string' ? fc.constant(part) : part)).map((all) => all.join(''))

const text = fc.constantFrom('text', '\n', '\r\n', '  ', "it's", '\\n \\', '`${1}`', '<p class="a">', '</p>', 'é\u2028😀', '$& $1') // eslint-disable-line no-template-curly-in-string
const expression = fc.constantFrom('it.a', 'it.b', 'it.list', 'it.missing', 'it.a, 1', "'%>'", 'it.list.map((x) => { return x })', 'it.n /* c */', 'it.body', 'typeof json2')
const value = fc.oneof(tag('=', expression), tag('~', expression))

function templateAt (level, depth = 2) {
  const inner = depth === 0 ? text : templateAt(level, depth - 1)
  const later = FILES.slice(level + 1).flatMap((name) => [`/${name}`, ...level === 0 ? [name, `./${name}.eta`] : []])
  const name = fc.constantFrom(...later, '@named').map((each) => `'${each}'`)
  const data = fc.constantFrom('', ', { a: it.b }', ', it.record', ', null', ", { n: 2, list: ['x'] }")
  const block = fc.constantFrom("'head'", "'side'", "'__proto__'")
  const parts = [
    text, text, value, value,
    joined('<a href="/p/', value, '" title="', value, '">'),
    joined('<img src="', tag('=', fc.constant('it.n')), '/', value, '">'),
    joined(run('if (it.flag) {'), inner, run('} else {'), inner, run('}')),
    joined(run('for (const item of it.list) {'), inner, tag('=', fc.constant('item')), run('}')),
    joined(run('it.list.forEach(function (item) {'), inner, run('})')),
    joined('<% if (it.flag) { %>', inner, '<% } %><% else { %>no<% } %>'),
    joined('<% if (it.flag) %>', tag('=', expression)),
    fc.constantFrom('it.a = it.n', 'output(it.b)', 'var local = 1 // note', 'output(options.filepath)', 'if (it.n === 0) it.missing.x').chain(run),
    tag('~', joined('include(', name, data, ')')),
    tag('~', joined("include('' + ", name, data, ')')),
    joined(tag('~', fc.constant('capture(() => {')).map((open) => open.replace('~', '').replace('capture', 'var got = capture')), inner, run('})'), '<%= got %>'),
    joined('<% block(', block, ', () => { %>', inner, '<% }) %>'),
    tag('~', joined('block(', block, fc.constantFrom('', ', () => output(it.n)'), ')')),
    joined('<%# note %>')
  ]
  const waiting = [tag('=', fc.constant('await it.later')), tag('~', joined('await includeAsync(', name, data, ')')), joined('<% await blockAsync(', block, ', async () => { %><%= await it.later %><% }) %>')]
  const layouts = level < 3 ? [run("layout('/frame', { n: 7 })")] : []
  const rare = [...level === 0 || level === 3 ? waiting : waiting.slice(0, 1), ...layouts]
  const part = fc.oneof({ arbitrary: fc.oneof(...parts), weight: level === 0 ? 6 : 40 }, { arbitrary: fc.oneof(...rare), weight: 1 })
  return fc.array(part, { maxLength: depth + 2 }).map((all) => all.join(''))
}

const SETTINGS = [
  { autoTrim: false }, { autoTrim: ['nl', 'slurp'] }, { autoEscape: false }, { rmWhitespace: true }, { useWith: true }, { debug: true },
  { autoFilter: true, filterFunction: (each) => each ?? '-' }, { escapeFunction: (each) => `[${each}]` }, { varName: 'data' }, { tags: ['{{{', '}}}'] },
  { functionHeader: 'const json2 = 1 // note' }, { functionHeader: "'use strict'" },
  { plugins: [{ processTemplate: (source) => source.replaceAll('text', 'TEXT') }] },
  { plugins: [{ processAST: (parts) => [...parts, '!'] }] },
  { plugins: [{ processFnString: (code) => code.replace(/return __eta.res;\n$/, 'return __eta.res.trim();') }] }
]
const scalar = fc.oneof(fc.string({ unit: fc.constantFrom('a', '<', '>', '&', '"', "'", ' ', '\n', 'é') }), fc.double(), fc.constantFrom(null, undefined, true, 5n, -0))
const drawing = fc.record({
  sources: fc.tuple(...FILES.map((_name, level) => templateAt(level))),
  settings: fc.oneof(fc.constant([]), fc.subarray(SETTINGS, { maxLength: 3 })).map((some) => Object.assign({ customTags: { '#': (note) => `(${note})` } }, ...some)),
  production: fc.boolean(),
  data: fc.record({ a: scalar, b: scalar, n: fc.integer({ min: 0, max: 20 }), flag: fc.boolean(), list: fc.array(scalar, { maxLength: 2 }), record: fc.record({ b: scalar }) })
})

function etaWith (settings) {
  const eta = new Eta(settings)
  for (const async of [false, true]) eta.loadTemplate('@named', spelled('<%= it.a %>', settings), { async })
  return eta
}

function spelled (source, { tags = ['<%', '%>'], varName = 'it' }) {
  return source.replaceAll('<%', tags[0]).replaceAll('%>', tags[1]).replaceAll('it.', `${varName}.`)
}

const outcomeOf = async (render) => await render().catch(() => 'failed')

t.test('a page has the bytes that stock Eta gives', async (t) => {
  const runs = Number(process.env.RUNS ?? 600)
  let pages = 0
  await fc.assert(fc.asyncProperty(drawing, async ({ sources, settings, production, data }) => {
    for (const [index, name] of FILES.entries()) writeFileSync(join(root, `${name}.eta`), spelled(sources[index], settings))
    fc.pre(!(settings.useWith && settings.functionHeader === "'use strict'"))
    const app = await Fastify().register(respond, { views: { root, production, engine: { eta: etaWith(settings) } } })
    const dataOf = () => ({ ...data, later: Promise.resolve('later') })
    const expected = await outcomeOf(async () => etaWith({ ...settings, views: root }).renderAsync('page', dataOf()))
    // The second render finds its partials compiled.
    for (const round of ['first', 'second']) deepStrictEqual(await outcomeOf(() => viewsOf(app).render('page', dataOf())), expected, round)
    if (expected !== 'failed') pages++
  }), seeded(runs))
  t.ok(pages > runs * 0.7, `${pages} of ${runs} pages rendered`)
})
