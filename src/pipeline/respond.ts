import { compileResponseSchema, setResponseSchema, smallRecordTestOf } from '../filter/index.js'
import { encodedForSchema, plainJsonWrites } from '../data/write-data.js'
import { mayHaveHook } from '../fastify/internals.js'
import { errors, toError } from '../errors.js'
import { replySerializerOf } from '../fastify/reply-serializer.js'
import { forceDownload } from '../http/attachment.js'
import { isRead, type Validators } from '../http/conditions.js'
import { isEncoded, isNodeStream, isStream, isThenable, isWebResponse } from '../values/kinds.js'
import { closesItself, discard, ignore } from '../values/source.js'
import { streamMembers } from '../values/stream-members.js'
import { applyContentType, warnOfStreamedJsonText } from './content-type.js'
import type { Exchange } from './exchange.js'
import { checkRespondOptions, type RespondOptions, type SourceContext } from './respond-options.js'
import { sendBody, sendNothing } from './send-body.js'
import { sendResponse } from './send-response.js'
import { applyStatus } from './status.js'
import { applyValidators, isUnchanged, validatorsOf } from './validators.js'
import { Context } from './write-context.js'
import type { Offer } from './writer-choice.js'

const NO_OPTIONS: RespondOptions = Object.freeze({})

/** Takes a source the whole way: resolve, status, writer, send. Never throws. */
export function respond (exchange: Exchange, source: unknown, options: RespondOptions = NO_OPTIONS): void {
  if (!exchange.beginResolving(source)) return refuse(exchange, source)
  const { plan } = exchange
  let validators: Validators | undefined

  try {
    if (options !== NO_OPTIONS) checkRespondOptions(options, plan.place)
    if (options.writer !== undefined) exchange.choose(plan.choices.of(options.writer, plan.place))
    else if (exchange.offer === undefined) exchange.choose(plan.choice)
    if (options.schema !== undefined && !(source instanceof Error)) {
      setResponseSchema(exchange.reply, compileResponseSchema(exchange.reply, plan.route, options.schema))
    }
    if (options !== NO_OPTIONS && !(source instanceof Error)) validators = validatorsOf(exchange, options)
    if (validators && isUnchanged(exchange, validators, options)) return sendNotModified(exchange, source, validators)
  } catch (error) {
    drop(source)
    return exchange.fail(error)
  }

  try {
    const value: unknown = typeof source === 'function' ? source(sourceContext(exchange)) : source
    if (!isThenable(value)) return write(exchange, value, options, validators)
    Promise.resolve(value)
      .then((resolved) => write(exchange, resolved, options, validators), (error) => exchange.fail(error))
  } catch (error) {
    exchange.fail(error)
  }
}

function sourceContext (exchange: Exchange): SourceContext {
  const { reply } = exchange
  return { request: reply.request, reply, get signal () { return exchange.lifetime.signal } }
}

/** A promise is at work already. Its result is not needed, but its failure belongs in the log. */
function sendNotModified (exchange: Exchange, source: unknown, validators: Validators): void {
  if (source instanceof Promise) source.then(discard, (error) => exchange.logLate(toError(error)))
  else discard(source)
  if (!exchange.beginWriting()) return
  applyValidators(exchange.reply.code(304), validators)
  sendNothing(exchange)
}

function write (exchange: Exchange, value: unknown, options: RespondOptions, validators: Validators | undefined): void {
  if (value instanceof Error && exchange.isAt('resolving')) return exchange.fail(value)
  if (!exchange.beginWriting()) return discard(value)
  const { reply } = exchange

  try {
    if (options === NO_OPTIONS && isForFastify(exchange, value)) return exchange.send(value)
    if (options.schema !== undefined) refuseEncoded(value, exchange.plan.place)
    if (isWebResponse(value)) return sendResponse(exchange, value, options, validators)
    if (isStream(value)) closeWithResponse(exchange, value)
    else streamMembers(value)?.forEach((member) => closeWithResponse(exchange, member))

    const status = applyStatus(reply, value, options, exchange.plan)
    if (status >= 400) exchange.passDeclined(status)
    const { writer, mediaType, contentType } = exchange.offer as Offer
    const isEmpty = value === null || value === undefined || status === 204 || status === 205
    // A later 304 would confirm a tagged "nothing found". The 204 of a write does have a new version.
    if (validators && status < 300 && !(isEmpty && isRead(reply.request))) applyValidators(reply, validators)
    if (status === 304 || (isEmpty && writer.writesEmpty?.(value) !== true)) {
      discard(value)
      return sendNothing(exchange)
    }

    const isScopeWriter = exchange.plan.hasScopeWriter && options.writer === undefined
    if (isScopeWriter) warnOfStreamedJsonText(exchange, value)
    if (contentType !== undefined) applyContentType(exchange, contentType, value, isScopeWriter)
    if (options.download !== undefined) forceDownload(reply, options.download)
    const body = exchange.runWriter(writer, value, new Context(exchange, mediaType))
    if (!isThenable(body)) return sendBody(exchange, body)
    Promise.resolve(body).then((written) => sendBody(exchange, written)).catch((error) => exchange.fail(error))
  } catch (error) {
    exchange.fail(error)
  }
}

/** Whether every step from here would change nothing, so that `reply.send` gives the same response. */
function isForFastify ({ reply, plan, offer }: Exchange, value: unknown): boolean {
  if (reply.statusCode !== 200 || offer !== plan.choice.offers[0] || offer === undefined || replySerializerOf(reply) !== undefined) return false
  if (plan.isSmallRecord === undefined) {
    const hasUsualStatus = plan.status === undefined && !plan.createdOn.some((method) => plan.route.method.includes(method))
    const { writer, mediaType = 'application/json' } = offer
    const isPlainJson = plainJsonWrites.has(writer.write) && mediaType === 'application/json' && !mayHaveHook(reply, 'preSerialization')
    plan.isSmallRecord = (hasUsualStatus && isPlainJson && smallRecordTestOf({ reply, route: plan.route, mediaType })) || null
  }
  return plan.isSmallRecord?.(value) === true && !reply.hasHeader('content-type') && !reply.hasHeader('location')
}

function refuseEncoded (value: unknown, place: string): void {
  if (!isEncoded(value) && !isWebResponse(value)) return
  discard(value)
  throw encodedForSchema(place)
}

/** The writer may fail, or never read the stream that it was given. */
function closeWithResponse (exchange: Exchange, stream: object): void {
  if (isNodeStream(stream)) stream.on('error', ignore)
  const { context } = exchange
  exchange.lifetime.onEnd(() => {
    if (closesItself(stream)) context.runInAsyncScope(discard, undefined, stream)
    // A generator that never started cannot close what it was given, such as a subscription on the signal.
    if (!exchange.drained) exchange.lifetime.abort(new DOMException('The response ended before its stream did.', 'AbortError'))
  })
}

function refuse (exchange: Exchange, source: unknown): void {
  if (!exchange.owns(source)) drop(source)
  // A value that comes after a timeout is late, not a second answer.
  if (exchange.handedOver) return
  const error = new errors.FST_RESPOND_ALREADY_RESPONDED(exchange.plan.place)
  exchange.reply.log.warn({ err: error }, error.message)
}

function drop (source: unknown): void {
  if (source instanceof Promise) source.then(discard, ignore)
  else discard(source)
}
