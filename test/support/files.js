import { file } from 'fastify-respond'
import { createApp, folder, request, sleep } from './app.js'

/** Longer than the age at which a file may enter the memory cache. */
export const settle = () => sleep(40)

/** Serves a folder of these files. `get` hands its path to the writer exactly as written; `/url/*` takes it from the URL. */
export async function serveFiles (t, files, options = {}, handle = () => {}) {
  const root = folder(t, files)
  const app = await createApp(t)
  const writer = file({ root, ...options })
  app.setNotFoundHandler((_request, reply) => reply.code(404).send("the app's 404"))
  app.get('/url/*', { writer }, (request) => request.params['*'])
  app.route({ method: ['GET', 'POST'], url: '/', writer, handler: (request, reply) => handle(reply, request) ?? request.query.path })
  return { app, root, get: (path, headers, method) => request(app, `/?path=${encodeURIComponent(path)}`, { headers, method }) }
}
