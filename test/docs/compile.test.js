import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import { PROJECT, runNode, scratchFolder, TSC } from '../support/processes.js'
import { blocksIn, pages, read, recipes, TYPEBOX_1, withProvider } from './pages.js'

const FLAGS = '--noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node'.split(' ')
/** Its decorators are TypeScript's older kind. */
const NEST = 'docs/nestjs.md'
const MAIN_PAGES = [
  'README.md', 'docs/tutorial.md', 'docs/recipes.md', 'docs/respond.md', 'docs/streams.md', 'docs/negotiation.md'
]

/** Takes the place of the plain `app` and `schema` that the stand-ins declare. */
const TYPED_APP = `
import * as provider from '@fastify/type-provider-typebox'
import createApp from 'fastify'
const app = createApp().withTypeProvider<provider.TypeBoxTypeProvider>()
const Listed = provider.Type.Object({ id: provider.Type.Integer(), name: provider.Type.String() })
const schema = { response: { 200: provider.Type.Array(Listed) } }
`

/** A folder for each page or recipe. Its blocks are one module, but for those whose first line names a file. */
function modulesOf (page) {
  const programs = page === 'docs/recipes.md' ? recipes() : new Map([[page, blocksIn(read(page))]])
  const modules = new Map()
  for (const [title, blocks] of programs) {
    for (const { code, file = 'page.ts' } of blocks.filter(({ language }) => language === 'ts')) {
      const path = join(title.replace(/\W/g, '-'), file)
      modules.set(path, (modules.get(path) ?? 'export {}\n') + code)
    }
  }
  return [...modules]
}

function compile (cwd, modules, flags = []) {
  for (const [path, code] of modules) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true })
    writeFileSync(join(cwd, path), code)
  }
  return runNode([TSC, ...FLAGS, ...flags, join(PROJECT, 'test/docs/stand-ins.d.ts'), ...modules.map(([path]) => path)], { cwd })
}

t.test('every TypeScript example compiles', async (t) => {
  const modules = pages.filter((page) => page !== NEST).flatMap(modulesOf)
  t.ok(modules.length > 40)
  t.equal(await compile(scratchFolder(t), modules), '')
  t.equal(await compile(scratchFolder(t), modulesOf(NEST), ['--experimentalDecorators']), '')
})

for (const [name, provider] of [['typebox 1', TYPEBOX_1], ['Zod', '../zod-for-typebox.js']]) {
  t.test(`the main pages compile under the provider of ${name}`, async (t) => {
    const cwd = scratchFolder(t)
    copyFileSync(join(PROJECT, 'test/docs/zod-for-typebox.ts'), join(cwd, 'zod-for-typebox.ts'))
    const modules = [...MAIN_PAGES, 'docs/type-providers.md'].flatMap(modulesOf)
      .map(([path, code]) => [path, withProvider(path.endsWith('page.ts') ? TYPED_APP + code : code, provider)])

    // Without this, a provider that had no effect would pass.
    const wrong = `${TYPED_APP}// @ts-expect-error
      app.get('/', { schema }, async (request, reply) => reply.respond([{ id: true, name: '' }]))`
    t.equal(await compile(cwd, [...modules, ['wrong/page.ts', withProvider(wrong, provider)]]), '')
  })
}
