import { once } from 'node:events'
import websocket from '@fastify/websocket'
import respond, { json, xml } from 'fastify-respond'
import t from 'tap'
import WebSocket from 'ws'
import { bareApp, httpError, request, urlOf } from '../support/app.js'

const guard = (handler) => (request, reply) => {
  reply.header('x-guarded', 'yes')
  if (request.query.intruder) throw httpError(403)
  return handler(request, reply)
}

/** The echo of one message, or 'refused'. */
async function talk (app, path) {
  const socket = new WebSocket((await urlOf(app)).replace('http', 'ws') + path)
  socket.on('open', () => socket.send('hello'))
  const closed = once(socket, 'close').then(() => 'refused', () => 'refused')
  const answer = await Promise.race([once(socket, 'message').then(String), closed])
  socket.terminate()
  return answer.split(',')[0]
}

for (const order of ['before', 'after']) {
  for (const handlerFactory of [false, guard]) {
    t.test(`@fastify/websocket works when registered ${order} the plugin, ${handlerFactory ? 'under' : 'without'} a factory`, async (t) => {
      const app = bareApp(t)
      if (order === 'before') await app.register(websocket)
      await app.register(respond, { writer: [json(), xml()], handlerFactory })
      if (order === 'after') await app.register(websocket)
      const echo = (socket, { method }) => { socket.on('message', (message) => socket.send(`${method} ${message}`)) }
      app.get('/socket', { websocket: true }, echo)
      app.get('/both', { wsHandler: echo }, () => ({ id: 1 }))

      t.strictSame([await talk(app, '/socket'), await talk(app, '/both')], ['GET hello', 'GET hello'])
      t.match((await request(app, '/both', { headers: { accept: 'text/xml' } })).body, /<id>1</)
      for (const method of ['GET', 'HEAD']) t.equal((await request(app, '/socket', { method })).status, 404)
      t.strictSame(app.problems(), [])
      if (handlerFactory) t.equal(await talk(app, '/socket?intruder=1'), 'refused')
    })
  }
}
