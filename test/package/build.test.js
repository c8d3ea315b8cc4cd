import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { FormatRegistry, Type, TypeGuard } from '@sinclair/typebox'
import { TypeCompiler } from '@sinclair/typebox/compiler'
import { Value } from '@sinclair/typebox/value'
import { Problem } from 'fastify-respond'
import t from 'tap'
import { PROJECT, runNode } from '../support/processes.js'

t.test("the app's own TypeBox takes a schema that the bundled copy made", async (t) => {
  FormatRegistry.Set('sku', (text) => /^[A-Z]\d+$/.test(text))
  t.teardown(() => FormatRegistry.Delete('sku'))
  const OutOfStock = Type.Composite([Problem.schema, Type.Object({ sku: Type.String({ format: 'sku' }) })])
  const problem = { type: 'about:blank', title: 'Out of stock', status: 409, sku: 'A1' }
  const values = [problem, { ...problem, sku: 'none' }, { ...problem, status: 'late' }]

  t.ok(TypeGuard.IsObject(Problem.schema))
  t.strictSame(OutOfStock.required, ['type', 'title', 'status', 'sku'], 'detail stays optional')
  t.strictSame(values.map((value) => Value.Check(OutOfStock, value)), [true, false, false])
  t.strictSame(values.map((value) => TypeCompiler.Compile(OutOfStock).Check(value)), [true, false, false])
})

t.test('the bundled copy of TypeBox carries its licence', async (t) => {
  const read = (path) => readFileSync(join(PROJECT, path), 'utf8')
  t.ok(read('dist/chunks/typebox.js').includes(read('node_modules/@sinclair/typebox/license')))
})

t.test('a stack trace names the line in src/', async (t) => {
  const program = `import { Problem } from 'fastify-respond'
    try { new Problem({}) } catch ({ stack }) { console.log(stack) }`
  const stack = await runNode(['--enable-source-maps', '--input-type=module', '-e', program])
  const [, line] = stack.match(/src.problem.problem\.ts:(\d+)/)
  t.match(readFileSync(join(PROJECT, 'src/problem/problem.ts'), 'utf8').split('\n')[line - 1], /throw new errors/)
})
