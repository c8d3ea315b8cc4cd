import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { errors } from 'fastify-respond'
import t from 'tap'
import { commandLine, PROJECT, runNode, scratchFolder, TSC, userEnv } from '../support/processes.js'

const pages = ['README.md', ...readdirSync(join(PROJECT, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md')).map((name) => join('docs', name))]
const read = (page) => readFileSync(join(PROJECT, page), 'utf8')
const blocksOf = (page, language) => [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code)

t.test('the TypeScript examples compile', async (t) => {
  const cwd = scratchFolder(t)
  // The blocks of a page are one module, but for a block whose first line names a file.
  const modules = {}
  for (const page of pages) {
    for (const code of blocksOf(page, 'ts')) {
      const name = /^\/\/ (\w+\.ts)\n/.exec(code)?.[1] ?? `${page.replace(/\W/g, '-')}.ts`
      modules[name] = (modules[name] ?? '') + code
    }
  }
  for (const [name, code] of Object.entries(modules)) writeFileSync(join(cwd, name), code)
  t.ok(Object.keys(modules).length > 15)
  const flags = '--noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node'.split(' ')
  t.equal(await runNode([TSC, ...flags, join(PROJECT, 'test/docs/stand-ins.d.ts'), ...Object.keys(modules)], { cwd }), '')
})

t.test("the README's example runs, and answers as the README shows", async (t) => {
  const cwd = scratchFolder(t)
  writeFileSync(join(cwd, 'app.mjs'), blocksOf('README.md', 'js')[0])
  const app = spawn(...commandLine(process.execPath, ['app.mjs']), { cwd, env: { ...userEnv, PORT: '0' } })
  t.teardown(() => app.kill())
  const url = String(await once(app.stdout, 'data')).trim()
  const [, accept, path, shown] = /'accept: (.*)' localhost:3000(.*)\n(.*)/.exec(blocksOf('README.md', 'console')[0])
  t.equal(await (await fetch(url + path, { headers: { accept } })).text(), shown)
})

t.test('the table of error codes is in step', async (t) => {
  const listed = [...read('docs/errors.md').matchAll(/^\| `(FST_\w+)` \| (\d+) \|/gm)].map(([, code, status]) => [code, Number(status)])
  t.strictSame(listed, Object.entries(errors).map(([code, Class]) => [code, new Class().statusCode]))
})

t.test('every link leads somewhere, and the README lists every page', async (t) => {
  const anchorsOf = (page) => [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, '').replaceAll(' ', '-'))
  for (const page of pages) {
    for (const [link, path, anchor] of read(page).matchAll(/\]\((?!https:)([^)#]+)#?([^)]*)\)/g)) {
      const target = join(dirname(page), path)
      t.ok(existsSync(join(PROJECT, target)) && (anchor === '' || anchorsOf(target).includes(anchor)), `${page}: ${link}`)
    }
  }
  t.strictSame(pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`)), [])
})
