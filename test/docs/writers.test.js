import t from 'tap'
import { follow } from './follow.js'
import { blocksIn, read } from './pages.js'

const WRITERS = ['auto', 'codec', 'csv', 'file', 'form-redirect', 'redirect', 'sse', 'template', 'xlsx', 'xml']
const REGISTER = "await app.register((await import('fastify-respond')).default)\n"

/** The first line of a template's block names its file, and is no part of the template. */
const withoutName = (block) => ({ ...block, code: block.code.replace(/^<!--.*\n/, '') })

for (const page of ['docs/tables.md', 'docs/assets.md', 'docs/uploads.md', ...WRITERS.map((name) => `docs/writers/${name}.md`)]) {
  t.test(`the examples of ${page} answer as the page shows`, async (t) => {
    const all = blocksIn(read(page))
    // What follows the last output only has to compile.
    const blocks = all.slice(0, all.findLastIndex(({ language }) => language === 'console') + 1)
    const inLanguage = (wanted) => blocks.filter(({ language }) => language === wanted)
    const body = inLanguage('ts').map(({ code }) => code).join('')
    const code = `import { app, database, products, schema } from '../../test/docs/stand-ins.js'
      ${body.includes('app.register(respond') ? '' : REGISTER}${body}
      console.log(await app.listen({ port: 0 }))`
    const files = [...inLanguage('sh'), ...inLanguage('html').map(withoutName), { file: 'server.ts', code }]
    await follow(t, [...files, ...inLanguage('console')])
  })
}
