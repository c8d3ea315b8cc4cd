import { sse } from 'fastify-respond'
import OpenAI from 'openai'
import t from 'tap'
import { createApp, deferred, sleep, until, urlOf } from '../support/app.js'

const chunkOf = (content) => ({ object: 'chat.completion.chunk', choices: [{ index: 0, delta: { content } }] })

/** Serves `source` as a chat completion, and has the real client read it. `onWord` may act in the middle. */
async function chat (t, source, { pluginOptions, writer = sse(), onWord } = {}) {
  const app = await createApp(t, pluginOptions)
  app.post('/v1/chat/completions', { writer }, (_request, reply) => reply.respond(source))
  const client = new OpenAI({ baseURL: `${await urlOf(app)}/v1`, apiKey: 'unused', maxRetries: 0 })
  const words = []
  try {
    const stream = await client.chat.completions.create({ model: 'any', stream: true, messages: [{ role: 'user', content: 'Hello' }] })
    for await (const { choices } of stream) {
      words.push(choices[0].delta.content)
      onWord?.(app, stream)
    }
    return { words }
  } catch (error) {
    return { words, error }
  }
}

t.test('the openai client reads an answer to its end', async (t) => {
  const words = ['Green', ' tea\n\n', '🍵']
  t.strictSame(await chat(t, async function * () { yield * words.map(chunkOf) }), { words })
  t.strictSame(await chat(t, async function * () { yield * words.map(chunkOf); yield '[DONE]' }), { words })
})

t.test('it throws when the source fails, and learns nothing private', async (t) => {
  async function * failing () { yield chunkOf('Green'); await sleep(10); throw new Error('password=1') }
  const { words, error } = await chat(t, failing)
  t.strictSame(words, ['Green'])
  t.type(error, OpenAI.APIError)
  t.match(error.message, /^"?Internal Server Error"?$/)

  const writer = sse({ error: ({ statusCode, message }) => ({ error: { message, code: statusCode } }) })
  t.match((await chat(t, failing, { writer })).error, { message: 'Internal Server Error', code: 500 })
})

t.test('it throws when a shutdown cuts the answer', async (t) => {
  const sources = [
    async function * () { yield chunkOf('Green'); await new Promise(() => {}) },
    async function * ({ signal }) { yield chunkOf('Green'); await sleep(60_000, null, { signal }).catch(() => {}) }
  ]
  for (const source of sources) {
    const { words, error } = await chat(t, source, { onWord: (app) => app.close() })
    t.strictSame(words, ['Green'])
    t.type(error, OpenAI.APIError)
    t.match(error.message, 'Service Unavailable')
  }
})

t.test('it reads the whole answer when that ends within closeGraceMs', async (t) => {
  const closing = deferred()
  async function * slow ({ signal }) { yield chunkOf('Green'); await closing.promise; yield sleep(700, chunkOf(' tea'), { signal }) }
  const onWord = (app) => { app.close(); closing.resolve() }
  t.strictSame(await chat(t, slow, { pluginOptions: { closeGraceMs: 10_000 }, onWord }), { words: ['Green', ' tea'] })
})

t.test('when it stops reading, the source is told to stop', async (t) => {
  let reason
  async function * endless ({ signal }) { yield chunkOf('Green'); await sleep(60_000, null, { signal }).catch(() => { reason = signal.reason }) }
  await chat(t, endless, { onWord: (_app, stream) => stream.controller.abort() })
  await until(() => reason)
  t.equal(reason.code, 'FST_RESPOND_CLIENT_LEFT')
})
