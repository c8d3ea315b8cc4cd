// `npm run bench` prints the whole table; `npm run bench -- xml file-small` prints those rows.
// `--node <executable>` runs it under another Node, and `--native` puts every server's Fastify in native mode.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { createFolder } from './data.js'
import * as encoding from './encoding.js'
import * as growth from './growth.js'
import { loadGenerator } from './load.js'
import * as memory from './memory.js'
import * as overHttp from './over-http.js'
import * as stalls from './stalls.js'
import { median, quantile } from './statistics.js'
import * as tables from './tables.js'

const SUITES = [overHttp, encoding, tables, stalls, memory, growth]
const PACKAGES = ['fastify', '@fastify/accepts-serializer', 'fast-xml-parser', '@fastify/static', '@fastify/view', 'eta', 'papaparse', 'exceljs']

const options = { node: { type: 'string' }, native: { type: 'boolean' } }
const { positionals: wanted, values: { node, native } } = parseArgs({ options, allowPositionals: true })
if (node !== undefined || native) {
  const env = { ...process.env, ...native && { BENCH_NATIVE: '1' } }
  const { status, error } = spawnSync(node ?? process.execPath, [process.argv[1], ...wanted], { env, stdio: 'inherit' })
  if (error) console.error(error.message)
  process.exit(status ?? 1)
}

const known = SUITES.flatMap(({ names }) => names)
if (wanted.some((name) => !known.includes(name))) {
  console.error(`The rows are: ${known.join(', ')}`)
  process.exit(2)
}

function cellsOf ({ name, work, peer, ratios, figures, unit }) {
  const ratio = median(ratios)
  const spread = ratios.length === 1 ? '' : `${quantile(ratios, 0.25).toFixed(2)}–${quantile(ratios, 0.75).toFixed(2)}`
  const both = figures.map((figure) => figure.toLocaleString('en', { maximumSignificantDigits: 3 })).join(' / ')
  return [`\`${name}\``, work, peer, ratio.toFixed(2), spread, `${both} ${unit}`]
}

const versionOf = (name) => JSON.parse(readFileSync(new URL(`../node_modules/${name}/package.json`, import.meta.url))).version
const print = (cells) => console.log(`| ${cells.join(' | ')} |`)
const mode = process.env.BENCH_NATIVE ? ', Fastify in native mode' : ''

console.log(`${cpus().length} cores of ${cpus()[0].model}; ${process.platform}; Node ${process.versions.node}${mode}; load from ${loadGenerator}.`)
console.log(`${PACKAGES.map((name) => `${name} ${versionOf(name)}`).join(', ')}.\n`)
print(['Row', 'Work', 'Against', 'Ratio', 'Quartiles', 'Ours / theirs'])
print(Array(6).fill('---'))
const root = createFolder()
for (const suite of SUITES) {
  for await (const row of suite.run((name) => wanted.length === 0 || wanted.includes(name), root)) print(cellsOf(row))
}
