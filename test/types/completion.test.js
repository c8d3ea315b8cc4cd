import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import ts from 'typescript'
import { scratchFolder } from '../support/processes.js'

const CODE = `
  import { csv, xlsx } from 'fastify-respond'
  interface Order { id: number, at: Date, tags: string[], customer?: { name: string } | null }
  csv<Order>({ columns: [''] })
  xlsx<Order>({ columns: [{ key: '' }] })`

t.test("with a row type, the editor completes a column's key", async (t) => {
  const folder = scratchFolder(t)
  const path = join(folder, 'app.ts')
  writeFileSync(path, CODE)
  const editor = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCurrentDirectory: () => folder,
    getCompilationSettings: () => ({ module: ts.ModuleKind.NodeNext, strict: true, types: [] }),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getScriptFileNames: () => [path],
    getScriptVersion: () => '1',
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(ts.sys.readFile(name) ?? '')
  })

  const offers = [...CODE.matchAll(/''/g)]
    .map(({ index }) => editor.getCompletionsAtPosition(path, index + 1, {})?.entries.map(({ name }) => name).sort())
  const keys = ['at', 'customer', 'customer.name', 'id', 'tags']
  t.strictSame(offers, [keys, keys])
})
