import { createHash } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import { responseSchemaOf } from '../filter/index.js'
import { errors, kindOf } from '../errors.js'
import { isRead, judgeConditions, toEntityTag, type Validators } from '../http/conditions.js'
import type { Exchange } from './exchange.js'
import type { RespondOptions } from './respond-options.js'
import type { Offer } from './writer-choice.js'

const marks = new WeakMap<Offer, string>()

/** The `etag` and `lastModified` of a `respond()`, for the format that has been chosen. */
export function validatorsOf (exchange: Exchange, options: RespondOptions): Validators | undefined {
  const { place } = exchange.plan
  const [version, lastModified] = [versionOf(options.etag, place), timeOf(options.lastModified, place)]
  if (version === undefined && lastModified === undefined) return undefined

  const offer = exchange.offer as Offer
  const variant = offer.writer.variant?.(exchange.reply)
  if (version === undefined) return { lastModified }
  const schema = responseSchemaOf(exchange.reply)
  // Weak, since one version of the data need not give the same bytes twice.
  return { etag: `W/"${version}-${markOf(offer)}${schema === undefined ? '' : `-${schema.mark}`}${variant === undefined ? '' : `.${encodeURIComponent(variant)}`}"`, lastModified }
}

/** Whether the client has this version already. Throws a 412. Conditions on a write are about its earlier state. */
export function isUnchanged ({ reply, plan }: Exchange, validators: Validators, options: RespondOptions): boolean {
  const { request, statusCode } = reply
  const status = options.status ?? (statusCode === 200 ? plan.status ?? 200 : statusCode)
  if (status !== 200 || !isRead(request)) return false
  const verdict = judgeConditions(request, validators)
  if (verdict === 412) throw new errors.FST_RESPOND_PRECONDITION_FAILED()
  return verdict === 304
}

export function applyValidators (reply: FastifyReply, { etag, lastModified }: Validators): void {
  if (etag !== undefined) reply.header('etag', etag)
  if (lastModified === undefined) return
  // RFC 9110 §8.8.2.1: a date in the future would vouch for changes that are still to come.
  reply.header('last-modified', new Date(Math.min(lastModified, Date.now())).toUTCString())
}

/** What stands between the quotes of a tag. */
function versionOf (etag: unknown, place: string): string | undefined {
  if (etag === undefined || etag === null || etag === '') return undefined
  if (typeof etag === 'string' || typeof etag === 'bigint' || Number.isFinite(etag)) {
    const tag = toEntityTag(String(etag))
    return tag.slice(tag.indexOf('"') + 1, -1)
  }
  const found = typeof etag === 'number' ? String(etag) : kindOf(etag)
  throw new errors.FST_RESPOND_INVALID_OPTION(place, `"etag" must be a string or a number, but got ${found}.`)
}

function timeOf (date: unknown, place: string): number | undefined {
  if (date === undefined || date === null) return undefined
  const mayBeDate = date instanceof Date || typeof date === 'number' || typeof date === 'string'
  const time = mayBeDate ? new Date(date).getTime() : NaN
  if (!Number.isNaN(time)) return time
  const problem = `"lastModified" must be a valid date, but got ${kindOf(date)} that is not a valid date.`
  throw new errors.FST_RESPOND_INVALID_OPTION(place, problem)
}

/** Tells the formats of one version apart, the same in every process. */
function markOf (offer: Offer): string {
  let mark = marks.get(offer)
  if (mark === undefined) {
    mark = createHash('sha256').update(`${offer.mediaType} ${offer.writer.format}`).digest('hex').slice(0, 8)
    marks.set(offer, mark)
  }
  return mark
}
