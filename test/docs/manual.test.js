import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { errors } from 'fastify-respond'
import t from 'tap'
import { PROJECT } from '../support/processes.js'
import { follow } from './follow.js'
import { blocksIn, pages, read } from './pages.js'

t.test("the README's example answers as the README shows", async (t) => {
  await follow(t, blocksIn(read('README.md')), { main: 'app.mjs' })
})

t.test('the example for Zod answers as its page shows', async (t) => {
  const zod = blocksIn(read('docs/type-providers.md').split(/^## /m)[2])
  await follow(t, zod, { main: 'with-zod.ts' })
})

t.test('the example for NestJS answers as its page shows', async (t) => {
  const settings = { file: 'tsconfig.json', code: '{ "compilerOptions": { "experimentalDecorators": true } }' }
  await follow(t, [settings, ...blocksIn(read('docs/nestjs.md'))], { main: 'main.ts' })
})

const REGISTER = "await app.register((await import('fastify-respond')).default)\n"

for (const name of ['respond', 'existing-app', 'negotiation', 'schemas', 'streams', 'errors', 'own-writer', 'databases', 'controllers']) {
  t.test(`the examples of ${name}.md answer as the page shows`, async (t) => {
    const blocks = blocksIn(read(`docs/${name}.md`))
    const commands = blocks.filter(({ language }) => language === 'console')
    // What follows the last output only has to compile.
    const examples = blocks.slice(0, blocks.indexOf(commands.at(-1))).filter(({ language }) => language === 'ts')
    const body = examples.map(({ code }) => code).join('')
    const code = `import { app, database, orders, products, schema } from '../../test/docs/stand-ins.js'
      ${body.includes('app.register(respond') ? '' : REGISTER}${body}
      console.log(await app.listen({ port: 0 }))`
    await follow(t, [{ file: 'server.ts', code }, ...commands])
  })
}

t.test('the table of error codes is in step', async (t) => {
  const listed = [...read('docs/errors.md').matchAll(/^\| `(FST_\w+)` \| (\d+) \|/gm)].map(([, code, status]) => [code, Number(status)])
  t.strictSame(listed, Object.entries(errors).map(([code, Class]) => [code, new Class().statusCode]))
})

t.test('every link leads somewhere, and the README lists every page', async (t) => {
  const anchorsOf = (page) => [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, '').replaceAll(' ', '-'))
  for (const page of pages) {
    for (const [link, path, anchor] of read(page).matchAll(/\]\((?!https:)([^)#]+)#?([^)]*)\)/g)) {
      const target = join(dirname(page), path)
      t.ok(existsSync(join(PROJECT, target)) && (anchor === '' || anchorsOf(target).includes(anchor)), `${page}: ${link}`)
    }
  }
  t.strictSame(pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`)), [])
})
