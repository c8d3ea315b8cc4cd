import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { runNode, scratchFolder, TSX } from '../support/processes.js'

const program = (tasks, options, ending) => `
  import Fastify from 'fastify'
  import { workerPool } from 'fastify-respond/workers'
  const app = Fastify()
  const pool = workerPool(app, new URL('${tasks}', import.meta.url), ${options})
  try {
    await app.ready()
    console.log(await pool.call('add', 1, 2))
  } catch (error) {
    console.log(error.code, error.message)
  }
  ${ending}`

function project (t, files) {
  const cwd = scratchFolder(t)
  for (const [name, source] of Object.entries(files)) writeFileSync(join(cwd, name), source)
  return { cwd, timeout: 60_000 }
}

t.test('after app.close() the process exits by itself, even if the module holds a timer', async (t) => {
  const where = project(t, { 'app.js': program('./tasks.js', '{ threads: 2 }', 'await app.close()'), 'tasks.js': 'setInterval(() => {}, 100); export const add = (a, b) => a + b' })
  t.equal(await runNode(['app.js'], where), '3\n')
})

const TYPESCRIPT = {
  'tasks.ts': "import { Sign } from './sign.js'; export const add = (a: number, b: number): number => a + b * Sign.Plus",
  'sign.ts': 'export enum Sign { Plus = 1 }'
}

t.test('under tsx, a TypeScript module loads or the boot fails with the remedy', async (t) => {
  const where = project(t, { ...TYPESCRIPT, 'app.ts': program('./tasks.js', '{}', 'await app.close()') })
  t.match(await runNode([TSX, 'app.ts'], where), /^3\n$|^FST_RESPOND_WORKER_LOAD .*execArgv/s)
})

t.test('without a loader the boot fails and the process ends, and the remedy that it names works', async (t) => {
  const failure = await runNode(['app.js'], project(t, { ...TYPESCRIPT, 'app.js': program('./tasks.ts', '{}', '') }))
  t.match(failure, /^FST_RESPOND_WORKER_LOAD .*compiled \.js file/s)
  const mended = project(t, {
    ...TYPESCRIPT,
    'loader.js': failure.split('a file that holds ')[1],
    'app.js': program('./tasks.ts', "{ execArgv: ['--import', import.meta.resolve('./loader.js')] }", 'await app.close()')
  })
  t.equal(await runNode(['app.js'], mended), '3\n')
})
