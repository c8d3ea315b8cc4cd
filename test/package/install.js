// Not among `npm test`, because it needs the registry: run it with `npm run test:install`.
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { folder } from '../support/app.js'
import { PROJECT, run, runNode, TSC } from '../support/processes.js'

t.setTimeout(900_000)
// Made anew for each use, as tap takes the timeout out of the options that it is given.
const slow = () => ({ timeout: 600_000 })

const ENTRIES = ['fastify', 'fastify-respond', 'fastify-respond/controllers', 'fastify-respond/workers']
const ANSWERS = [
  '{"id":1}',
  '<response><id>1</id></response>',
  '<h1>1</h1>',
  '<h1><%= it.id %></h1>',
  '<form method="post" action="/next"',
  'PK'
]
const TYPED = `import Fastify from 'fastify'
  import respond, { file, Problem } from 'fastify-respond'
  import { Get } from 'fastify-respond/controllers'
  import { workerPool } from 'fastify-respond/workers'
  export const statusType: 'integer' = Problem.schema.properties.status.type
  // @ts-expect-error Without TypeBox, the schema still has a type.
  Problem.schema.properties.nothing
  export class Pages { @Get('/') home () { return workerPool<{ one (): 1 }>(Fastify(), 'tasks.js').call('one') } }
  Fastify().register(respond).get('/', { writer: file({ root: '.' }) }, (_request, reply) => {
    // @ts-expect-error
    reply.respond(42, { writer: file({ root: '.' }) })
  })`

const MISTYPED = `import { Type, type TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
  import Fastify from 'fastify'
  import { json } from 'fastify-respond'
  const app = Fastify().withTypeProvider<TypeBoxTypeProvider>()
  const schema = { response: { 200: Type.Array(Type.Object({ id: Type.Integer(), at: Type.String() })) } }
  app.get('/', { schema, writer: json() }, async () => [{ id: 1n, at: new Date() }])
  app.get('/', { schema, writer: json() }, async () => [{ id: 1n }])
  app.get('/', { schema }, async (_request, reply) => reply.respond([{ id: 1n }]))`

// A repository of the files as they are now, so that packing builds there and not here.
const source = folder(t)
for (const name of (await run('git', ['ls-files', '--cached', '--others', '--exclude-standard'])).trim().split('\n')) {
  if (existsSync(join(PROJECT, name))) cpSync(join(PROJECT, name), join(source, name))
}
for (const args of ['init -q', 'add .', '-c user.name=test -c user.email=test@example.com commit -qm copy']) await run('git', args.split(' '), { cwd: source })
await run('npm', ['ci', '--prefer-offline', '--no-audit'], { cwd: source, ...slow() })
const packed = join(source, (await run('npm', ['pack', '--silent'], { cwd: source })).trim())

t.test('publint and are-the-types-wrong find nothing', slow(), async (t) => {
  t.match(await run('npx', ['publint', '--strict', packed]), /All good/)
  await t.resolves(run('npx', ['attw', '--ignore-rules', 'cjs-resolves-to-esm', '--', packed]))
})

t.test("it adds at most 12 packages to Fastify's, and no native one", slow(), async (t) => {
  const cwd = folder(t, { 'package.json': '{}' })
  async function packagesWith (specifier) {
    await run('npm', ['install', '--prefer-offline', '--no-audit', specifier], { cwd, ...slow() })
    return (await run('npm', ['ls', '--all', '--parseable'], { cwd })).trim().split('\n')
  }
  const before = await packagesWith('fastify@5')
  const added = (await packagesWith(packed)).filter((path) => !before.includes(path))
  t.ok(added.length <= 12, `${added.length} packages: ${added.map((path) => basename(path)).join(', ')}`)
  t.notMatch(added.join(), /nestjs|rxjs|zod|typebox/)
  t.strictSame(added.flatMap((path) => readdirSync(path, { recursive: true })).filter((name) => /\.node$|binding\.gyp$/.test(name)), [])
})

t.test("its optional peers do not stand in the way of an app's own packages", slow(), (t) =>
  t.resolves(run('npm', ['install', '--prefer-offline', '--no-audit', 'fastify@5', '@fastify/static@11', 'zod@3', 'rxjs@7', packed], { cwd: folder(t, { 'package.json': '{}' }), ...slow() })))

t.test('under the newest TypeScript, the error for a wrong list names the missing property', slow(), async (t) => {
  const cwd = folder(t, { 'package.json': '{}', 'app.mts': MISTYPED })
  const packages = ['fastify@5', '@types/node@20', 'typescript@latest', 'typebox', '@fastify/type-provider-typebox', packed]
  await run('npm', ['install', '--no-audit', ...packages], { cwd, ...slow() })
  const flags = '--noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node'.split(' ')
  const printed = await run('npx', ['tsc', ...flags, 'app.mts'], { cwd }).catch((error) => error.stdout)
  const messages = printed.split(/^app\.mts/m).slice(1)
  t.strictSame(messages.map((message) => message.includes("Property 'at' is missing")), [true, true], printed)
})

for (const [name, specifier] of [['a packed file', packed], ['a git URL', `git+${pathToFileURL(source)}`]]) {
  t.test(`installed from ${name}, it serves through import and require, with types`, slow(), async (t) => {
    const cwd = folder(t, {
      'package.json': '{}',
      'serve.cjs': readFileSync(new URL('../fixtures/installed-app.cjs', import.meta.url)),
      'app.cjs': `require('./serve.cjs')(${ENTRIES.map((entry) => `require('${entry}')`)})`,
      'app.mjs': `import serve from './serve.cjs'; import Fastify from 'fastify'; await serve(Fastify, ${ENTRIES.slice(1).map((entry) => `await import('${entry}')`)})`,
      'typed.mts': TYPED,
      'typed.cts': TYPED
    })
    await run('npm', ['install', '--prefer-offline', '--no-audit', 'fastify@5', '@types/node@20', specifier], { cwd, ...slow() })
    for (const app of ['app.mjs', 'app.cjs']) t.strictSame((await runNode([app], { cwd })).trim().split('\n'), ANSWERS, app)
    t.equal(await runNode([TSC, '--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', 'typed.mts', 'typed.cts'], { cwd }), '')
  })
}
