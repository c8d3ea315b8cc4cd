import { spawnSync } from 'node:child_process'
import { resolve } from 'node:path'
import t from 'tap'

const run = (t, files) =>
  spawnSync(process.execPath, [resolve('scripts/test-unit.js')], { cwd: t.testdir({ test: files }), encoding: 'utf8' })

t.test('test:unit leaves out a test that needs more than Node, also through a helper, and names it', async (t) => {
  const { status, stdout } = run(t, {
    'plain.test.js': '',
    'typed.test.js': "import { compile } from './helper.js'\n",
    'helper.js': 'export const compile = TSC\n'
  })
  t.equal(status, 0)
  t.match(stdout, /need a compiler or a linter:\n {2}test.typed\.test\.js\n/)
  t.match(stdout, 'Of 2 test files, 1 passed, 0 failed, and 1 were left out.')
})

t.test('test:unit does not follow an import that a test only quotes', async (t) => {
  const { stdout } = run(t, { 'quoting.test.js': 'const source = "import { a } from \'./absent.js\'"\n' })
  t.match(stdout, 'Of 1 test files, 1 passed')
})

t.test('test:unit fails when a test does', async (t) => {
  const { status, stdout } = run(t, { 'broken.test.js': 'process.exit(1)\n' })
  t.equal(status, 1)
  t.match(stdout, /Failed:\n {2}test.broken\.test\.js\n/)
})
