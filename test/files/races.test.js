import fs, { appendFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import t from 'tap'
import { folder } from '../support/app.js'
import { serveFiles } from '../support/files.js'

/** Serves the file `a`, and calls `interfere` in the moment between its being measured and its being opened. */
async function getWhile (t, interfere, times = 1) {
  const { root, get } = await serveFiles(t, { a: 'old' })
  const { open } = fs
  let failure
  fs.open = (path, ...rest) => {
    if (path.startsWith(root) && times-- > 0) failure = interfere(path)
    return failure ? rest.at(-1)(failure) : open(path, ...rest)
  }
  try {
    return { ...await get('a'), root }
  } finally {
    fs.open = open
  }
}

function replace (path, create) {
  create(`${path}.new`)
  renameSync(`${path}.new`, path)
}

t.test('a file that changes as it is opened is sent whole, in its new state', async (t) => {
  t.equal((await getWhile(t, (path) => replace(path, (next) => writeFileSync(next, 'new and longer')))).body, 'new and longer', 'replaced')
  t.equal((await getWhile(t, (path) => writeFileSync(path, 'new and longer'))).body, 'new and longer', 'under the same inode, which a replacement may also get')
  t.equal((await getWhile(t, (path) => writeFileSync(path, 'n'))).body, 'n', 'shortened')
  t.equal((await getWhile(t, (path) => rmSync(path))).status, 404, 'removed')
})

t.test('a symlink out of the root that appears as the file is opened is not followed', async (t) => {
  const secret = join(folder(t, { secret: 'SECRET' }), 'secret')
  t.equal((await getWhile(t, (path) => replace(path, (next) => symlinkSync(secret, next)))).status, 404)
})

t.test('a log that never stops growing is sent as far as it was measured', async (t) => {
  t.match(await getWhile(t, (path) => appendFileSync(path, '+'), Infinity), { status: 200, body: /^old\++$/ })
})

t.test('a file that is new each time under one inode is never cut to the length of an earlier one', async (t) => {
  for (const size of [10, 300_000]) {
    let count = 0
    const versionOf = (number) => `${'x'.repeat(size + number)}end`
    const { body } = await getWhile(t, (path) => writeFileSync(path, versionOf(++count)), Infinity)
    t.ok(body === versionOf(count), `${size} bytes`)
  }
})

t.test('a file that cannot be opened, or is replaced every time, is a coded error without its path', async (t) => {
  const failing = (code) => (path) => Object.assign(new Error(`${code}: ${path}`), { code })
  const outcomes = [[failing('EACCES'), 'FORBIDDEN'], [failing('EMFILE'), 'UNREADABLE'], [(path) => replace(path, (next) => writeFileSync(next, 'new')), 'UNREADABLE']]
  for (const [interfere, code] of outcomes) {
    const { json, body, root } = await getWhile(t, interfere, Infinity)
    t.equal(json().code, `FST_RESPOND_FILE_${code}`)
    t.notMatch(body, basename(root))
  }
})
