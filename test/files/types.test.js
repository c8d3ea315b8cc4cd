import { createRequire } from 'node:module'
import { blob } from 'fastify-respond'
import t from 'tap'
import { createApp } from '../support/app.js'

t.test('each extension has the type that @fastify/static gives it', async (t) => {
  const send = createRequire(import.meta.resolve('@fastify/static'))('@fastify/send')
  const app = await createApp(t, { writer: blob() })
  app.get('/:name', ({ params }) => new File(['a'], params.name))
  const extensions = Object.keys(send.mime._types)
  const wrong = []
  for (const extension of extensions) {
    const type = send.mime.getType(extension)
    const { headers } = await app.inject(`/a.${extension}`)
    if (headers['content-type'] !== (send.isUtf8MimeType(type) ? `${type}; charset=utf-8` : type)) wrong.push(extension)
  }
  t.ok(extensions.length > 1000)
  t.strictSame(wrong, [])
})
