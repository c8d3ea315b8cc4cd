import { execFileSync } from 'node:child_process'
import { renameSync, rmSync, symlinkSync } from 'node:fs'
import { basename, join } from 'node:path'
import { file } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, onLinux, request } from '../support/app.js'
import { serveFiles, settle } from '../support/files.js'

const outside = folder(t, { x: 'SECRET', 'index.html': 'SECRET' })

t.test('a name is taken literally', async (t) => {
  const names = ['[100%].txt', 'a#b.txt', 'a?b.txt', '日本 語.txt', '%41.txt', 'A.txt', 'a+b.txt', 'a..b', 'sub/%2e%2e']
  const { app, get } = await serveFiles(t, Object.fromEntries(names.map((name) => [name, `in ${name}`])))
  for (const name of names) {
    t.equal((await get(name)).body, `in ${name}`)
    t.equal((await request(app, `/url/${name.split('/').map(encodeURIComponent).join('/')}`)).body, `in ${name}`)
  }
})

t.test('nothing outside the root is served by any spelling, and no disk path is shown', async (t) => {
  const { app, root, get } = await serveFiles(t, { 'sub/a.txt': 'a', '.env': 'SECRET', '.git/config': 'SECRET' }, { preCompressed: true })
  symlinkSync(join(outside, 'x'), join(root, 'link'))
  symlinkSync(join(outside, 'x'), join(root, 'sub/a.txt.gz'))
  symlinkSync(outside, join(root, 'linked-folder'))
  symlinkSync(join(root, '.env'), join(root, 'to-dotfile'))
  symlinkSync('loop', join(root, 'loop'))
  const up = `../${basename(outside)}/x`
  const paths = [up, `sub/../${up}`, up.replace('..', '%2e%2e'), up.replaceAll('/', '\\'), join(outside, 'x'), 'a\0b', 'sub/a.txt\0', '.env', '.git/config',
    'sub/../.env', 'link', 'linked-folder/x', 'linked-folder', 'to-dotfile', 'loop', 'n'.repeat(5000), 'sub/a.txt/', 'sub/a.txt/x', 'sub']
  const responses = [
    ...await Promise.all(paths.map((path) => get(path))),
    ...await Promise.all([up, up.replace('..', '%2e%2e'), up.replaceAll('/', '%2f'), up.replaceAll('/', '%5c'), 'a%00b'].map((path) => request(app, `/url/${path}`)))
  ]
  for (const [index, { status, body }] of responses.entries()) {
    t.match(String(status), /^40[34]$/, paths[index]?.slice(0, 40).replace('\0', 'NUL') ?? 'through the URL')
    t.notMatch(body, new RegExp(`SECRET|${basename(root)}`))
  }
  t.hasStrict(await get('sub/a.txt', { 'accept-encoding': 'gzip' }), { body: 'a' }, 'nor as a precompressed sibling')
})

t.test('a cached file that becomes a symlink out of the root is refused', async (t) => {
  const { root, get } = await serveFiles(t, { a: 'a' })
  await settle()
  await get('a')
  rmSync(join(root, 'a'))
  symlinkSync(join(outside, 'x'), join(root, 'a'))
  t.equal((await get('a')).status, 404)
})

t.test('a link that is swapped after its file was cached is judged anew, though it leads to the very same file', async (t) => {
  const elsewhere = folder(t)
  const { root, get } = await serveFiles(t, { 'moved/a': 'a', 'hidden/a': 'a', real: 'a', other: 'other' })
  symlinkSync('real', join(root, 'link'))
  await settle()
  for (const path of ['moved/a', 'hidden/a', 'link']) t.equal((await get(path)).body, 'a')

  for (const [name, target] of [['moved', join(elsewhere, 'moved')], ['hidden', join(root, '.hidden')]]) {
    renameSync(join(root, name), target)
    symlinkSync(target, join(root, name))
    t.equal((await get(`${name}/a`)).status, 404, name)
  }
  for (const [target, body] of [[join(outside, 'x'), "the app's 404"], ['other', 'other']]) {
    rmSync(join(root, 'link'))
    symlinkSync(target, join(root, 'link'))
    t.equal((await get('link')).body, body)
  }
})

t.test('a trusted look never leads through a symlink that has appeared since', async (t) => {
  const { root, get } = await serveFiles(t, { small: 'a', large: 'a'.repeat(20) }, { cache: { revalidateMs: 60_000, maxFileBytes: 10 } })
  await settle()
  for (const name of ['small', 'large']) {
    await get(name)
    rmSync(join(root, name))
    symlinkSync(join(outside, 'x'), join(root, name))
  }
  t.strictSame([(await get('small')).body, (await get('large')).status], ['a', 404])
})

t.test('a symlink is followed inside the root, and out of it only with followSymlinks', async (t) => {
  const confined = await serveFiles(t, { 'real.bin': 'inside' })
  symlinkSync('real.bin', join(confined.root, 'alias.txt'))
  t.match(await confined.get('alias.txt'), { body: 'inside', headers: { 'content-type': /^text\/plain/ } })
  const following = await serveFiles(t, {}, { followSymlinks: true })
  symlinkSync(join(outside, 'x'), join(following.root, 'link'))
  t.equal((await following.get('link')).body, 'SECRET')
})

t.test('the root may be a symlink that a deployment moves', async (t) => {
  const releases = folder(t, { 'one/a': '1', 'two/a': '2' })
  const current = join(releases, 'current')
  symlinkSync('one', current)
  const app = await createApp(t)
  app.get('/*', { writer: file({ root: current }) }, ({ params }) => params['*'] || 'a')
  t.equal((await request(app, '/')).body, '1')
  rmSync(current)
  symlinkSync('two', current)
  symlinkSync(join(releases, 'one/a'), join(releases, 'two/back'))
  t.equal((await request(app, '/back')).status, 404, 'the old release is outside now')
  t.equal((await request(app, '/')).body, '2')
})

t.test('dotfiles chooses between 404, 403 and the file; a dot above the root does not count', async (t) => {
  for (const [dotfiles, status] of [['ignore', 404], ['deny', 403], ['allow', 200]]) {
    const { get } = await serveFiles(t, { '.well-known/a': 'a' }, { dotfiles })
    t.equal((await get('.well-known/a')).status, status, dotfiles)
  }
  const { get } = await serveFiles(t, {}, { root: join(folder(t, { '.cache/a': 'a' }), '.cache') })
  t.equal((await get('a')).body, 'a')
})

t.test('a named pipe is not a file, and does not hang the request', onLinux, async (t) => {
  const { root, get } = await serveFiles(t, {})
  execFileSync('mkfifo', [join(root, 'pipe')])
  t.equal((await get('pipe')).status, 404)
})

t.test('a root that is no folder stops the boot, and a value that is no path is a coded 500', async (t) => {
  const broken = await createApp(t)
  broken.get('/docs', { writer: file({ root: join(outside, 'x') }) }, () => 'a')
  await t.rejects(broken.ready(), /GET \/docs: .*"root" must be a folder/)

  const { get } = await serveFiles(t, {}, {}, () => 42)
  t.match((await get('a')).json(), { statusCode: 500, code: 'FST_RESPOND_INVALID_VALUE', message: /needs a path, but the handler returned a number\. Return a string or \{ path \}/ })
})
