import { once } from 'node:events'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import ExcelJS from 'exceljs'
import t from 'tap'
import { deferred } from '../support/app.js'
import { follow } from './follow.js'
import { recipes } from './pages.js'

const recipe = recipes()

t.test('a paged list answers as shown, and its workbook has the titles', async (t) => {
  const { cwd } = await follow(t, recipe.get('A paged list as JSON, CSV and Excel'))
  const [sheet] = (await new ExcelJS.Workbook().xlsx.readFile(join(cwd, 'orders.xlsx'))).worksheets
  t.strictSame(sheet.getRow(1).values.slice(1), ['Order no.', 'Customer', 'Amount'])
})

const titles = ['Fields by role', 'A form that can fail', 'A download behind a login', 'A single-page app', 'A payment or SAML form post', 'An error page',
  'A mail in HTML and text', 'Rendered fragments as events']
for (const title of titles) {
  t.test(`${title[0].toLowerCase() + title.slice(1)} answers as shown`, (t) => follow(t, recipe.get(title)))
}

t.test("a model's answer is passed on, its refusal is hidden, and it stops when the user leaves", async (t) => {
  const left = deferred()
  const model = createServer(async (request, response) => {
    const question = (await json(request)).messages[0].content
    if (question === 'refuse') return response.writeHead(401).end('Wrong key sk-123')
    const say = (content) => response.write(`data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`)
    response.writeHead(200, { 'content-type': 'text/event-stream' })
    say('Green')
    if (question === 'go on') return response.once('close', () => left.resolve(response.writableEnded))
    say(' tea')
    response.end('data: [DONE]\n\n')
  }).listen(0, '127.0.0.1')
  await once(model, 'listening')
  t.teardown(() => { model.close().closeAllConnections() })

  const env = { OPENAI_BASE_URL: `http://127.0.0.1:${model.address().port}`, OPENAI_API_KEY: 'unused', MODEL: 'any' }
  const { host } = await follow(t, recipe.get("Streaming a model's answer"), { env })
  const ask = (question) => fetch(`http://${host}/ask`, {
    method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ question })
  })

  t.strictSame(await (await ask('refuse')).json(), { type: 'about:blank', title: 'Bad Gateway', status: 502 })
  await (await ask('go on')).body.cancel()
  t.equal(await left.promise, false, 'the request to the model was closed before its end')
})
