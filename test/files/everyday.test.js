import fs from 'node:fs'
import t from 'tap'
import { serveFiles } from '../support/files.js'

t.test('files are served where lstat gives no device, as on some Windows versions', async (t) => {
  const { lstat } = fs
  t.capture(fs, 'lstat', (path, done) => lstat(path, (error, stats) => done(error, stats && Object.assign(stats, { dev: 0 }))))
  const { get } = await serveFiles(t, { 'small.txt': 'small', 'large.txt': 'x'.repeat(300_000) })
  t.strictSame([(await get('small.txt')).body, (await get('large.txt')).body.length], ['small', 300_000])
})
