import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { ESLint } from 'eslint'
import t from 'tap'
import { PROJECT } from '../support/processes.js'

const SOURCE = join(PROJECT, 'src')

t.test('no file of the source leads back to itself by its imports', async (t) => {
  const importsOf = (file) => [...readFileSync(join(SOURCE, file), 'utf8').matchAll(/^(?:import|export) .*'(\.[^']*)\.js'$/gm)]
    .map(([, path]) => `${join(dirname(file), path)}.ts`)
  const done = new Set()
  const circles = []
  function visit (file, path) {
    if (path.includes(file)) return circles.push([...path.slice(path.indexOf(file)), file].join(' → '))
    if (done.has(file)) return
    for (const next of importsOf(file)) visit(next, [...path, file])
    done.add(file)
  }
  for (const file of readdirSync(SOURCE, { recursive: true })) if (file.endsWith('.ts')) visit(file, [])
  t.ok(done.size > 100)
  t.strictSame(circles, [])
})

t.test('the linter catches a floating promise in the source, also behind void', async (t) => {
  const code = 'async function work (): Promise<void> {}\nwork()\nvoid work()\nawait work()\n'
  const [{ messages }] = await new ESLint({ cwd: PROJECT }).lintText(code, { filePath: join(SOURCE, 'pipeline/respond.ts') })
  t.strictSame(messages.filter(({ ruleId }) => ruleId?.endsWith('no-floating-promises')).map(({ line }) => line), [2, 3])
})

t.test('the linter lets other code into the filter only through its index', async (t) => {
  const eslint = new ESLint({ cwd: PROJECT })
  async function isRefused (code, file = 'pipeline/respond.ts') {
    const [{ messages }] = await eslint.lintText(`${code}\n`, { filePath: join(SOURCE, file) })
    return messages.some(({ ruleId }) => ruleId === 'no-restricted-syntax')
  }
  for (const code of [
    "import { Visible } from '../filter/visible.js'",
    "import type { Strategy } from '../filter/strategy.js'",
    "export * from '../filter/lookup/find-filter.js'",
    "export { toData } from '../filter/values.js'",
    "await import('../filter/visible.js')",
    'await import(`../filter/visible.js`)',
    "export type Strategy = import('../filter/strategy.js').Strategy"
  ]) t.ok(await isRefused(code), code)
  t.notOk(await isRefused("import { findFilter } from '../filter/index.js'"))
  t.notOk(await isRefused("import { Visible } from '../../filter/visible.js'", 'filter/lookup/find-filter.ts'))
})
