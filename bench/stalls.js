// How long one request holds the event loop, each time in a new process: `stalls.js <case> [plugin]` prints that.
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { plainRow, Rows, rowsOf, schemaOf } from './data.js'
import { median } from './statistics.js'
import { textLists } from './text-lists.js'

const CASES = {
  'xlsx-stall': ['the longest stall under an array of 50,000 rows as xlsx', () => [Rows, rowsOf(50_000, plainRow), 'xlsx']],
  'first-request': ['a first request under a schema of all 24 lists, as JSON', () => {
    const lists = textLists()
    const each = (part) => Object.fromEntries(lists.map((list, index) => [`list${index}`, part(list)]))
    return [{ type: 'object', properties: each(({ schema }) => schema) }, each(({ rows }) => rows.slice(0, 1)), 'json']
  }]
}

export const names = Object.keys(CASES)

export async function * run (isWanted) {
  for (const [name, [work]] of Object.entries(CASES).filter(([name]) => isWanted(name))) {
    const figures = [['plugin'], []].map((flags) =>
      median(Array.from({ length: 5 }, () => Number(execFileSync(process.execPath, [fileURLToPath(import.meta.url), name, ...flags])))))
    yield { name, work, peer: "bare Fastify's JSON", ratios: [figures[0] / figures[1]], figures, unit: 'ms' }
  }
}

async function measure (name, withPlugin) {
  const [schema, value, format] = CASES[name][1]()
  const app = (await import('fastify')).default()
  const plugin = withPlugin && await import('fastify-respond')
  if (plugin) await app.register(plugin.default)
  const options = () => ({ schema: schemaOf(schema), writer: plugin?.[format]() })
  app.get('/', options(), async () => value).get('/warm', { writer: plugin?.[format]() }, async () => [{ id: 1 }])
  const url = await app.listen({ port: 0, host: '127.0.0.1' })
  await (await fetch(`${url}/warm`)).arrayBuffer()

  let [last, longest] = [performance.now(), 0]
  const timer = setInterval(() => { longest = Math.max(longest, -last + (last = performance.now())) }, 1)
  await (await fetch(url)).body.pipeTo(new WritableStream())
  console.log(Math.max(longest, performance.now() - last))
  clearInterval(timer)
  await app.close()
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await measure(...process.argv.slice(2))
