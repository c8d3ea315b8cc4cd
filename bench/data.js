import { createHash } from 'node:crypto'
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { brotliCompressSync, gzipSync } from 'node:zlib'

export const Row = {
  type: 'object',
  properties: { id: { type: 'integer' }, name: { type: 'string' }, email: { type: 'string' }, city: { type: 'string' }, score: { type: 'number' }, active: { type: 'boolean' } }
}
export const schemaOf = (body) => ({ response: { 200: body } })
export const Rows = { type: 'array', items: Row }

export const plainRow = (id) => ({ id, name: `Customer number ${id}`, email: `customer${id}@example.com`, city: 'Amsterdam', score: id * 1.25, active: id % 2 === 0 })
export const escapedRow = (id) => ({ ...plainRow(id), name: `"Salt & Pepper" <shop ${id}>, Ltd`, city: 'Köln & <Łódź>, "Nord"' })

/** Parsed from JSON, so that the strings are flat, as those from a database are. */
export const rowsOf = (count, row = plainRow) => JSON.parse(JSON.stringify(Array.from({ length: count }, (_, id) => row(id))))

const stored = rowsOf(1000)

/** New rows with ready strings, as a database cursor gives them. */
export async function * cursor (count) {
  for (let id = 0; id < count; id++) yield { ...stored[id % stored.length], id }
}

/** The URL paths of a site's worth of distinct files, of 4 KB each. */
export const SITE_PATHS = Array.from({ length: 500 }, (_, id) => `/asset-${id}.txt`)

export const SMALL_FILE = '0123456789abcdef'.repeat(256)

/** The hash that `fingerprint` gives a file of this content. */
export const hashOf = (content) => createHash('sha256').update(content).digest('hex').slice(0, 12)

/** Real minified code, of about 50 KB and of about 1 MB. */
const SCRIPTS = { 'script.js': 'htmx.org/dist/htmx.min.js', 'bundle.js': 'exceljs/dist/exceljs.min.js' }

/** A folder, removed when the process ends, with the files that the benchmarks serve. */
export function createFolder () {
  const root = mkdtempSync(join(tmpdir(), 'respond-bench-'))
  process.once('exit', () => rmSync(root, { recursive: true, force: true }))
  mkdirSync(join(root, 'files'))
  writeFileSync(join(root, 'files/small.txt'), SMALL_FILE)
  writeFileSync(join(root, 'files/large.txt'), '0123456789abcdef'.repeat(65_536))
  for (const path of SITE_PATHS) writeFileSync(join(root, 'files', path), path.padEnd(16).repeat(256))
  for (const [name, path] of Object.entries(SCRIPTS)) copyFileSync(new URL(`../node_modules/${path}`, import.meta.url), join(root, 'files', name))
  const script = readFileSync(join(root, 'files/script.js'))
  writeFileSync(join(root, 'files/script.js.br'), brotliCompressSync(script))
  writeFileSync(join(root, 'files/script.js.gz'), gzipSync(script, { level: 9 }))
  return root
}
