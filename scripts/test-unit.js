// Runs the tests that need nothing but Node, each as a plain program, without tap's loaders and coverage.
import { execFile } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'

/** What a test may need, and the import or the word that shows it. */
const NEEDS = {
  'the built example shop': /example-app/,
  'a browser': /support\/browser\.js/,
  'a database': /support\/postgres\.js/,
  xmllint: /'xmllint'/,
  'a compiler or a linter': /\bTSC\b|'(?:typescript|tsx|esbuild|eslint)'|\.test\.ts$/
}

/** The text of a test, of the helpers that it imports from its own folder, and its name. */
function textOf (path) {
  const text = readFileSync(path, 'utf8')
  const helpers = [...text.matchAll(/^import .* from '(\.\/[\w-]+\.js)'$/gm)].map(([, helper]) => textOf(join(dirname(path), helper)))
  return [text, ...helpers, path].join('\n')
}

function needOf (path) {
  const text = textOf(path)
  return Object.keys(NEEDS).find((need) => NEEDS[need].test(text))
}

const all = readdirSync('test', { recursive: true }).filter((name) => /\.test\.[jt]s$/.test(name)).map((name) => join('test', name))
const needs = new Map(all.map((path) => [path, needOf(path)]))
const chosen = all.filter((path) => needs.get(path) === undefined)
const waiting = chosen.values()
const failed = []

await Promise.all(Array.from({ length: availableParallelism() }, async () => {
  for (const path of waiting) {
    await promisify(execFile)(process.execPath, [path], { maxBuffer: Infinity }).catch(({ stdout, stderr }) => {
      failed.push(path)
      console.log(stdout, stderr)
    })
  }
}))

for (const need of Object.keys(NEEDS)) {
  const leftOut = all.filter((path) => needs.get(path) === need)
  if (leftOut.length > 0) console.log(`Left out, because they need ${need}:\n  ${leftOut.join('\n  ')}`)
}
if (failed.length > 0) console.log(`Failed:\n  ${failed.join('\n  ')}`)
console.log(`Of ${all.length} test files, ${chosen.length - failed.length} passed, ${failed.length} failed, ` +
  `and ${all.length - chosen.length} were left out. \`npm test\` runs them all.`)
process.exitCode = failed.length === 0 ? 0 : 1
