// Runs the quick tests, each as a plain Node program. tap's loaders and coverage would take longer than they do.
import { execFile } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { promisify } from 'node:util'

/** What needs a browser, a database or a compiler, starts many processes, draws many cases, or waits out a limit. */
const SLOW = new RegExp([
  '^(?:docs|types|package|controllers|nest|workers)/|browser|shop|postgres',
  'differential|compiled|any-schema|sameness|odd-rows|orm-values|xml-names|safety|bundle',
  'bounded|races|closing|late-owner|warnings|no-result|compress|lifecycle|envelopes|error-pages|response-schema',
  'files/(?:memory|sites|blob|fingerprint|uploads)|pages/(?:escaping|views-of)|tables/(?:options|rows|xlsx-)|streams/formats|openapi/responses'
].join('|'))

const files = readdirSync('test', { recursive: true }).map((name) => name.replaceAll('\\', '/'))
  .filter((name) => name.endsWith('.test.js') && !SLOW.test(name))
const waiting = files.values()
const failed = []

await Promise.all(Array.from({ length: availableParallelism() + 1 }, async () => {
  for (const name of waiting) {
    await promisify(execFile)(process.execPath, [`test/${name}`], { maxBuffer: Infinity }).catch(({ stdout, stderr }) => {
      failed.push(name)
      console.log(stdout, stderr)
    })
  }
}))
console.log(`${files.length - failed.length} of ${files.length} test files pass. ${failed.join(', ')}`)
process.exitCode = failed.length === 0 ? 0 : 1
