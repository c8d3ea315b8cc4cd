// Plain Nest is the judge of each status, and of what is logged.
import axios from 'axios'
import { json, Problem } from 'fastify-respond'
import OpenAI from 'openai'
import t from 'tap'
import { z } from 'zod'
import { bareApp, httpError, urlOf } from '../support/app.js'
import { bootNest, common, controllerOf, ours } from '../support/nest.js'

const { BadRequestException, Get, HttpException, InternalServerErrorException, NotFoundException, ServiceUnavailableException } = common
const { ProblemFilter, ResponseWriter } = ours

const upstream = await urlOf(bareApp(t).all('/*', (_request, reply) => reply.code(401).send({ error: { message: 'Wrong key sk-secret' } })))
const failureOf = (promise) => promise.catch((error) => error)
const thrown = {
  axios: await failureOf(axios.get(upstream, { proxy: false })),
  openai: await failureOf(new OpenAI({ baseURL: upstream, apiKey: 'unused' }).models.list()),
  withStatusCode: httpError(401, 'secret'),
  plain: new Error('secret'),
  text: 'secret',
  exposed: Object.assign(httpError(413, 'Too large'), { status: 413, expose: true }),
  notExposed: Object.assign(httpError(404, 'secret'), { status: 404, expose: false }),
  object: { statusCode: 409, message: 'Taken' },
  notFound: new NotFoundException('No such feed'),
  members: new BadRequestException({ code: 'SOLD_OUT', sku: 'a1', status: 'gone' }),
  oauth: new HttpException({ error: 'invalid_grant', message: 'Expired' }, 400),
  // The body that nestjs-zod throws. That package does not install beside Nest 12.
  zod: new BadRequestException({ statusCode: 400, message: 'Validation failed', errors: z.object({ email: z.email() }).safeParse({ email: 'x' }).error.issues }),
  errorAsBody: new BadRequestException(Object.assign(new Error('Refused'), { sql: 'secret' })),
  internal: new InternalServerErrorException('secret'),
  down: new ServiceUnavailableException({ retryInSeconds: 5 }),
  moved: new HttpException('moved', 302),
  accepted: new HttpException({ queued: true }, 202)
}

function boot (t, errors, { isPlain = false } = {}) {
  const routes = Object.entries(errors).map(([path, error]) => [Get(path), !isPlain && ResponseWriter(json()), () => { throw error }])
  return bootNest(t, { controllers: [controllerOf(routes)] }, { isPlain, configure: (nest) => isPlain || nest.useGlobalFilters(new ProblemFilter()) })
}

t.test("each status is Nest's, and each 500 that Nest logs is logged", async (t) => {
  // Nest has one logger for the process, so the apps take turns.
  async function answersOf (settings) {
    const { get, errors } = await boot(t, thrown, settings)
    const answers = {}
    for (const path of Object.keys(thrown)) answers[path] = { ...await get(`/${path}`), logged: errors.splice(0).length }
    return answers
  }
  const [plain, filtered] = [await answersOf({ isPlain: true }), await answersOf()]
  for (const path of Object.keys(thrown)) {
    const [expected, found] = [plain[path], filtered[path]]
    t.equal(found.status, expected.status, path)
    if (expected.status === 500) t.equal(found.logged, expected.logged, `${path} is logged as in Nest`)
    if (expected.status < 400) t.equal(found.body, expected.body, path)
    t.notMatch(found.body, 'secret', path)
  }
  t.hasStrict(filtered.openai, { status: 500, logged: 1 })
})

t.test("the members of an HttpException's own body are kept", async (t) => {
  const { get } = await boot(t, { ...thrown, problem: new Problem({ status: 409, sku: 'a1' }) })
  const bodyOf = async (path) => (await get(path)).json()
  t.hasStrict(await bodyOf('/members'), { status: 400, title: 'Bad Request', code: 'SOLD_OUT', sku: 'a1' })
  t.hasStrict(await bodyOf('/oauth'), { error: 'invalid_grant', detail: 'Expired' })
  t.hasStrict(await bodyOf('/zod'), { detail: 'Validation failed', errors: [{ path: ['email'], message: 'Invalid email address' }] })
  t.strictSame(await bodyOf('/down'), { type: 'about:blank', title: 'Service Unavailable', status: 503, retryInSeconds: 5 })
  t.hasStrict(await bodyOf('/problem'), { status: 409, sku: 'a1' })
})

t.test("an exception's cause stays hidden, and its message is kept beside a detail or errors of its own", async (t) => {
  const cause = Object.assign(httpError(400, 'secret'), { code: 'FST_JWT_BAD_REQUEST' })
  const bodies = { both: { message: 'm', detail: 'd' }, lists: { message: ['a'], errors: { x: 1 } }, number: { message: 42 }, details: { detail: [{ loc: 'a' }] } }
  const exceptions = Object.fromEntries(Object.entries(bodies).map(([path, body]) => [path, new BadRequestException(body)]))
  const { get } = await boot(t, { ...exceptions, caused: new BadRequestException('Please log in', { cause }) })
  const bodyOf = async (path) => (await get(path)).json()
  t.strictSame(await bodyOf('/caused'), { type: 'about:blank', title: 'Bad Request', status: 400, detail: 'Please log in' })
  for (const path of ['both', 'lists', 'number']) t.hasStrict(await bodyOf(`/${path}`), bodies[path], path)
  t.hasStrict(await bodyOf('/details'), { errors: [{ loc: 'a' }] })
})
