import { inspect } from 'node:util'
import Fastify from 'fastify'
import respond, { csv, json, ndjson, sse, xlsx, xml } from 'fastify-respond'
import { serializerCompiler as ours } from 'fastify-respond/zod'
import { serializerCompiler as providers } from 'fastify-type-provider-zod'
import t from 'tap'
import { streamOf } from '../support/app.js'
import { yaml } from '../support/formats.js'
import { drawing } from '../support/generated-schemas.js'
import { drawZod } from '../support/generated-zod.js'

const SEED = Number(process.env.SEED ?? 1)
const RUNS = Number(process.env.RUNS ?? 80)
const WRITERS = [json(), xml(), csv(), ndjson(), sse(), xlsx(), yaml]

t.test("every format has the provider's bytes or error, and plain schemas take the fast way", async (t) => {
  const counts = { plain: 0, fast: 0, refused: 0 }
  for (let run = 0; run < RUNS; run++) {
    const draw = drawing(SEED * 1_000_003 + run)
    const isPlain = run % 2 === 0
    let calls, value, ranBackward
    const { schema, value: drawValue } = drawZod(draw, { isPlain, onCall: () => calls++ })
    const { run: parse } = schema._zod
    schema._zod.run = (payload, context) => {
      ranBackward ||= context.direction === 'backward'
      return parse(payload, context)
    }

    const [app, reference] = await Promise.all([ours, providers].map(async (compiler) => {
      const each = await Fastify().setSerializerCompiler(compiler).register(respond, { formatParam: 'format' })
      each.setErrorHandler(({ code, message, method, url, cause }, _request, reply) => reply.code(500).send(inspect([code, message, method, url, cause?.issues], { depth: 9 })))
      const options = () => ({ schema: { response: { 200: schema } } })
      each.get('/bare', options(), async () => value)
      each.get('/whole', { ...options(), writer: WRITERS }, async () => value)
      return each.get('/stream', { ...options(), writer: WRITERS }, async () => streamOf([value].flat()))
    }))
    async function ask (server, url) {
      calls = 0
      const { statusCode, rawPayload, message } = await server.inject(url).catch((error) => error)
      return { statusCode, body: rawPayload?.toString('latin1') ?? message, calls }
    }

    for (let index = 0; index < 6; index++) {
      draw.strays = index % 2 === 0 ? 0 : 0.1
      value = drawValue()
      for (const url of ['/bare', ...WRITERS.map(({ format }) => `/whole?format=${format}`), `/stream?format=${draw.pick(WRITERS).format}`]) {
        const expected = await ask(reference, url)
        ranBackward = false
        const found = await ask(app, url)
        if (inspect(found, { maxStringLength: null }) !== inspect(expected, { maxStringLength: null })) {
          return t.strictSame(found, expected, `run ${run}, ${url}: ${inspect(value, { depth: 9, breakLength: Infinity })}`)
        }
        if (found.statusCode !== 200) counts.refused++
        else if (isPlain && ++counts.plain && !ranBackward) counts.fast++
      }
    }
  }
  t.ok(counts.refused > RUNS && counts.plain > 10 * RUNS && counts.fast > 0.9 * counts.plain, JSON.stringify(counts))
})
