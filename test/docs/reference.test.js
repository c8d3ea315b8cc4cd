import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import ts from 'typescript'
import '../support/nest-imports.js'
import { runNode, scratchFolder } from '../support/processes.js'
import { blocksIn, read } from './pages.js'

const namesIn = (text) => [...text.matchAll(/`([\w.]+)`/g)].map(([, name]) => name)
/** The export that takes a type of options, where its name does not say. */
const TAKERS = { Respond: 'reply.respond', Table: 'csv', SerializerCompiler: 'createSerializerCompiler' }

t.test('the API page lists each export and option, and no other', async (t) => {
  const entries = Object.keys(JSON.parse(read('package.json')).exports).filter((path) => !path.endsWith('.json')).map((path) => `fastify-respond${path.slice(1)}`)
  const files = entries.map((entry) => fileURLToPath(import.meta.resolve(entry)).replace(/js$/, 'd.ts'))
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, types: [] })
  const checker = program.getTypeChecker()

  for (const [index, entry] of entries.entries()) {
    const section = read('docs/api.md').split(/^## /m).find((text) => text.startsWith(`\`${entry}\``))
    const rows = [...section.matchAll(/^\| (`.*?) \|(.*?)\|/gm)].map(([, names, options]) => [namesIn(names), namesIn(options)])
    const values = Object.keys(await import(entry))
    t.strictSame(rows.flatMap(([names]) => names).filter((name) => name !== 'reply.respond').sort(), values.sort(), entry)

    for (const symbol of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[index])))) {
      const [, taker] = /^(.+)Options$/.exec(symbol.name) ?? []
      if (taker === undefined) {
        t.ok(namesIn(section).includes(symbol.name), symbol.name)
        continue
      }
      const [, listed] = rows.find(([names]) => names.includes(TAKERS[taker] ?? taker[0].toLowerCase() + taker.slice(1)))
      const options = checker.getDeclaredTypeOfSymbol(checker.getAliasedSymbol(symbol)).getProperties().map(({ name }) => name)
      t.strictSame(options.sort(), listed.filter((name) => taker !== 'Table' || options.includes(name)).sort(), symbol.name)
    }
  }
})

t.test('the tests that the manual shows pass', async (t) => {
  const path = join(scratchFolder(t), 'shown.mjs')
  writeFileSync(path, blocksIn(read('docs/works-with.md'))[0].code)
  t.match(await runNode(['--test-reporter=tap', path]), '# pass 2')
})
