import { parse } from 'content-disposition'
import { csv, file } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, request } from '../support/app.js'

const root = folder(t, { 'sub/a.txt': 'a' })
const savedName = ({ headers }) => parse(headers['content-disposition']).parameters.filename

t.test('a slash in a download name becomes an underscore, but a disk path shows only its end', async (t) => {
  const names = [
    ['Sales 1/2/26.csv', 'Sales 1_2_26.csv'], ['AC\\DC.csv', 'AC_DC.csv'], ['Q1.../Q2.csv', 'Q1..._Q2.csv'],
    ['/srv/exports/a.csv', 'a.csv'], ['C:\\exports\\a.csv', 'a.csv'], ['exports/../a.csv', 'a.csv']
  ]
  for (const [download, saved] of names) {
    const app = await createApp(t)
    app.get('/csv', { writer: csv({ download }) }, () => [{ id: 1 }])
    app.get('/file', { writer: file({ root, download }) }, () => 'sub/a.txt')
    app.get('/respond', (_request, reply) => reply.respond({}, { download }))
    for (const path of ['/csv', '/file', '/respond']) t.equal(savedName(await request(app, path)), saved, path)
  }
})
