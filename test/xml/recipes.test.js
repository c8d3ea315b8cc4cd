import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { transform } from 'esbuild'
import FeedParser from 'rss-parser'
import t from 'tap'
import { createApp, request } from '../support/app.js'
import { PROJECT, scratchFolder } from '../support/processes.js'

const page = readFileSync(join(PROJECT, 'docs/writers/xml-recipes.md'), 'utf8')
const recipes = [...page.matchAll(/^```ts\n\/\/ (\w+)\.ts\n(.*?)^```\n\n```xml\n(.*?)\n```/gms)]
const xmllint = (args, input) => spawnSync('xmllint', args, { input, encoding: 'utf8' })

const hasXmllint = xmllint(['--version']).error === undefined
if (!hasXmllint && process.env.REQUIRE_XMLLINT) throw new Error('xmllint is required, but is not on the PATH')

/** Runs a recipe as the manual prints it, and checks that it sends what the manual shows. */
async function run (t, name, path, options) {
  const [, , source, shown] = recipes.find((recipe) => recipe[1] === name)
  const module = join(scratchFolder(t), `${name}.mjs`)
  writeFileSync(module, (await transform(source, { loader: 'ts' })).code)
  const app = globalThis.app = await createApp(t)
  await import(pathToFileURL(module))
  const response = await request(app, path, options)
  t.equal(response.body, shown)
  return response
}

t.test('the sitemap is streamed', async (t) => {
  t.equal((await run(t, 'sitemap', '/sitemap.xml')).headers['transfer-encoding'], 'chunked')
})

t.test('a feed parser reads the RSS feed', async (t) => {
  const { headers, body } = await run(t, 'feed', '/feed.xml')
  t.equal(headers['content-type'], 'application/rss+xml; charset=utf-8')
  t.hasStrict(await new FeedParser().parseString(body), {
    title: 'The shop',
    link: 'https://shop.example/',
    feedUrl: 'https://shop.example/feed.xml',
    items: [{ title: 'Tea & biscuits', content: '<p>Now in <b>stock</b></p>', guid: 'news-7', isoDate: '2026-03-01T09:00:00.000Z' }]
  })
})

t.test('the TwiML answer is a 200 of text/xml', async (t) => {
  t.match(await run(t, 'voice', '/voice', { method: 'POST' }), { status: 200, headers: { 'content-type': /^text\/xml/ } })
})

t.test('the invoice fits an XSD with an optional element in mid-sequence', async (t) => {
  const { body } = await run(t, 'invoice', '/invoices/latest')
  await t.test('by xmllint', { skip: !hasXmllint && 'xmllint is not installed' }, async (t) => {
    const validate = (xml) => xmllint(['--noout', '--schema', join(PROJECT, 'test/fixtures/invoice.xsd'), '-'], xml)
    t.match(validate(body), { status: 0, stderr: '- validates' })
    t.match(validate(body.replace(/(<note>.*?<\/note>)(.*?<\/price>)/s, '$2$1')).stderr, 'fails to validate', 'the order matters')
  })
})
