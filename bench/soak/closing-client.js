// `closing-client.js <url> <clients>` reads slow streams until the app has closed, and reports how each one ended.
import { once } from 'node:events'
import http from 'node:http'

const [url, clientCount] = process.argv.slice(2)
const agent = new http.Agent({ keepAlive: true })
const TYPES = ['application/json', 'application/xml', 'text/csv', 'application/x-ndjson', 'text/event-stream']
const SOURCES = ['deaf', 'throwing', 'quiet']
const LAST_EVENT = /\n\nevent: error\ndata: \{"statusCode":503,[^\n]*\n\n$/
const report = { whole: 0, wholeWhileClosing: 0, aborted: 0, errorEvent: 0, refused: 0, wrong: [] }
let isClosing = false

async function outcomeOf (path, accept, count) {
  const request = http.request(url + path, { method: 'POST', agent, headers: { accept } }).on('error', () => {}).end()
  request.setTimeout(20_000, () => report.wrong.push(`${path} hung`) && request.destroy())
  const [response] = await once(request, 'response').catch(() => [])
  if (response === undefined) return 'refused'
  const body = await response.toArray().then((chunks) => chunks.join(''), () => undefined)
  if (response.statusCode === 503) return 'refused'
  if (body === undefined) return 'aborted'
  if (LAST_EVENT.test(body)) return 'errorEvent'
  const rows = body.split('@').length - 1
  if (response.statusCode !== 200 || rows !== count) report.wrong.push(`${path} as ${accept}: ${response.statusCode} with ${rows} rows`)
  return isClosing ? 'wholeWhileClosing' : 'whole'
}

async function keepAsking (id) {
  // Every pairing of a format and a source gets short streams, which can finish, and long ones, which cannot.
  const pairing = Math.floor(id / TYPES.length)
  const count = Math.floor(pairing / SOURCES.length) % 2 === 0 ? 1 + id % 17 : 1000
  for (let outcome; outcome !== 'refused';) {
    outcome = await outcomeOf(`/slow/${SOURCES[pairing % SOURCES.length]}/${count}`, TYPES[id % TYPES.length], count)
    report[outcome]++
    if (!isClosing && outcome !== 'whole') report.wrong.push(`${outcome} before the app closed`)
  }
}

process.once('message', () => {
  isClosing = true
  process.send('ready')
})
const clients = Promise.all(Array.from({ length: Number(clientCount) }, (_, id) => keepAsking(id)))
process.send('started')
await clients
process.send(report, () => process.exit())
