import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import { PROJECT, runNode, scratchFolder, TSC } from '../support/processes.js'
import { blocksIn, pages, read, recipes, TYPEBOX_1, withProvider } from './pages.js'

const FLAGS = '--noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node'.split(' ')
/** Its decorators are TypeScript's older kind. */
const NEST = 'docs/nestjs.md'
const FASTIFY_PAGES = pages.filter((page) => page !== NEST)
/** The manual promises that these also work with Zod's schemas in place of TypeBox's. */
const MAIN_PAGES = [
  'README.md', 'docs/tutorial.md', 'docs/recipes.md', 'docs/respond.md', 'docs/streams.md', 'docs/negotiation.md'
]

/** Takes the place of the plain `app` and `schema` that the stand-ins declare. */
const TYPED_APP = `
import * as typeProvider from '@fastify/type-provider-typebox'
import createApp from 'fastify'
const app = createApp().withTypeProvider<typeProvider.TypeBoxTypeProvider>()
const Listed = typeProvider.Type.Object({ id: typeProvider.Type.Integer(), name: typeProvider.Type.String() })
const schema = { response: { 200: typeProvider.Type.Array(Listed) } }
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
  const modules = FASTIFY_PAGES.flatMap(modulesOf)
  t.ok(modules.length > 40)
  t.equal(await compile(scratchFolder(t), modules), '')
  t.equal(await compile(scratchFolder(t), modulesOf(NEST), ['--experimentalDecorators']), '')
})

/** A page that makes no app of its own gets one with a type provider. */
const withTypedApp = (path, code) => path.endsWith('page.ts') && !/^(?:export )?const app\b/m.test(code) ? TYPED_APP + code : code

const PROVIDERS = [
  ['TypeBox 0.34', '@fastify/type-provider-typebox', FASTIFY_PAGES],
  ['TypeBox 1', TYPEBOX_1, FASTIFY_PAGES],
  ['Zod', '../zod-for-typebox.js', MAIN_PAGES]
]

for (const [name, provider, chosen] of PROVIDERS) {
  t.test(`the examples compile under the provider of ${name}`, async (t) => {
    const cwd = scratchFolder(t)
    copyFileSync(join(PROJECT, 'test/docs/zod-for-typebox.ts'), join(cwd, 'zod-for-typebox.ts'))
    const modules = chosen.flatMap(modulesOf).map(([path, code]) => [path, withProvider(withTypedApp(path, code), provider)])

    // Without this, a provider that had no effect would pass.
    const wrong = `${TYPED_APP}// @ts-expect-error
      app.get('/', { schema }, async (request, reply) => reply.respond([{ id: true, name: '' }]))`
    t.equal(await compile(cwd, [...modules, ['wrong/page.ts', withProvider(wrong, provider)]]), '')
  })
}
