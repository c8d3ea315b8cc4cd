import { viewsOf } from 'fastify-respond'
import { createApp, folder } from './app.js'

/** An app whose `views` has these files. `app.render()` renders without a request. */
export async function appWithViews (t, files, views = {}) {
  const root = folder(t, files)
  const app = await createApp(t, { views: { root, ...views } })
  return Object.assign(app, { root, render: viewsOf(app).render })
}
