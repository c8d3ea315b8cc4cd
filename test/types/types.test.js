import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { TYPEBOX_1, withProvider } from '../docs/pages.js'
import { runNode, scratchFolder, TSC } from '../support/processes.js'

const FLAGS = '--noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node'.split(' ')
const CONVERTED = readFileSync(new URL('converted.types.ts', import.meta.url), 'utf8')

function compile (t, code) {
  const cwd = scratchFolder(t)
  writeFileSync(join(cwd, 'app.ts'), code)
  return runNode([TSC, ...FLAGS, 'app.ts'], { cwd })
}

for (const experimental of ['false', 'true']) {
  t.test(`right calls compile and wrong ones do not, with experimentalDecorators ${experimental}`, async (t) => {
    t.equal(await runNode([TSC, '-p', 'test/types', '--experimentalDecorators', experimental]), '')
  })
}

t.test('the same values are accepted under TypeBox 1, and beside the overloads of @fastify/websocket', async (t) => {
  const socket = "import '@fastify/websocket'\napp.get('/', { websocket: true }, (socket) => socket.close())\n"
  t.equal(await compile(t, withProvider(CONVERTED, TYPEBOX_1) + socket), '')
})

t.test('a wrong value gives one error, which names the wrong member and not the converted one', async (t) => {
  const calls = [
    "app.get('/', { schema, writer }, () => rows)",
    "app.get('/', { schema, writer }, async (request) => { return rows })",
    "app.get('/', { schema, writer }, async function * () { yield * rows })",
    "app.get('/', { schema }, (request, reply) => { reply.respond(rows) })",
    "app.get('/', { schema }, (request, reply) => { reply.respond(rows, { status: 201 }) })"
  ]
  const printed = await compile(t, `
    import { Type, type TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
    import Fastify from 'fastify'
    import { json } from 'fastify-respond'
    const app = Fastify().withTypeProvider<TypeBoxTypeProvider>()
    const schema = { response: { 200: Type.Array(Type.Object({ at: Type.String(), price: Type.Number() })) } }
    const writer = json()
    const rows = [{ at: new Date(), price: true }]
    ${calls.join('\n')}`).catch((error) => error.stdout)

  const messages = printed.split(/^app\.ts/m).slice(1)
  t.equal(messages.length, calls.length)
  for (const [index, message] of messages.entries()) {
    t.match(message, "Types of property 'price' are incompatible", calls[index])
    t.notMatch(message, /property 'at'|Overload \d/, calls[index])
  }
})
