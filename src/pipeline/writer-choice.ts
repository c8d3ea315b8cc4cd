import type { FastifyRequest } from 'fastify'
import { LruMap } from 'toad-cache'
import type { Writer, WriterChoice } from '../contract.js'
import { errors } from '../errors.js'
import { acceptMatcher, type AcceptMatcher } from '../http/accept.js'
import { isHtmxAskingForAnything } from '../http/htmx.js'
import { contentTypeOf, essenceOf, withCharset } from '../http/media-type.js'
import { checkWriter } from '../options/check-writer.js'

const CACHED_LISTS = 64
/** Other names of one format. A client that asks by one of them is answered under it. */
const NAMES_OF_LINES = ['application/x-ndjson', 'application/jsonl', 'application/ndjson', 'application/jsonlines']

/** One way to answer: a writer under one of its media types. */
export interface Offer {
  readonly writer: Writer
  readonly mediaType: string | undefined
  readonly contentType: string | undefined
  /** The next of its list that has the same type. */
  next?: Offer | undefined
}

export interface Choice {
  readonly writers: readonly Writer[]
  readonly offers: readonly Offer[]
  readonly negotiated: boolean
  /** Whether htmx gets HTML where another client that accepts any type does not. */
  readonly differsForHtmx: boolean
  /** Throws a 406 when the request accepts nothing on offer. */
  pick(request: FastifyRequest, formatParam: string | undefined): Offer
}

/** Checks writers and compiles them into choices. One serves an app, so that its routes share Accept caches. */
export class Choices {
  readonly #compiled = new WeakMap<object, Choice>()
  readonly #matchers = new LruMap<AcceptMatcher>(CACHED_LISTS)

  of (writer: WriterChoice, place: string): Choice {
    let choice = this.#compiled.get(writer)
    if (choice === undefined) {
      choice = Array.isArray(writer) ? this.#list(writer, place) : single(writer, place)
      this.#compiled.set(writer, choice)
    }
    return choice
  }

  #list (list: unknown[], place: string): Choice {
    if (list.length === 0) throw new errors.FST_RESPOND_INVALID_WRITER(place, 'an empty list', 'List at least one writer, such as [json()].')
    const writers = list.map((writer) => checkWriter(writer, place))
    const offers = writers.flatMap((writer) => {
      if (writer.mediaTypes !== undefined) return writer.mediaTypes.map((type) => offerOf(writer, type))
      throw new errors.FST_RESPOND_INVALID_WRITER(place,
        `a list whose item ${writers.indexOf(writer) + 1} has no mediaTypes to negotiate, like auto() and file()`,
        'Use that writer alone, or list writers that have mediaTypes, such as json().')
    })
    const types = offers.map((offer) => offer.mediaType as string)
    for (const [index, offer] of offers.entries()) {
      offer.next = offers.find((_later, at) => at > index && essenceOf(types[at] as string) === essenceOf(types[index] as string))
    }
    const aliases = offers.filter(({ mediaType = '' }) => NAMES_OF_LINES.includes(mediaType))
      .flatMap((offer) => NAMES_OF_LINES.filter((type) => !types.includes(type)).map((type) => ({ ...offer, contentType: withCharset(type) })))
    const all = [...offers, ...aliases]
    const match = this.#matcher([...types, ...aliases.map(({ contentType }) => contentType)])
    const html = types.some((type) => essenceOf(type) === 'text/html') ? match('text/html') : 0

    return {
      writers,
      offers,
      negotiated: true,
      differsForHtmx: html > 0,
      pick (request, formatParam) {
        const format = formatParam === undefined ? undefined : queryValue(request.url, formatParam)
        const offer = format === undefined
          ? all[html > 0 && isHtmxAskingForAnything(request) ? html : match(request.headers.accept)]
          : offers.find(({ writer }) => writer.format === format)
        if (offer !== undefined) return offer
        const names = writers.flatMap((writer) => writer.format ?? [])
        const byName = formatParam === undefined ? '' : ` (${formatParam}: ${names.join(', ')})`
        throw new errors.FST_RESPOND_NOT_ACCEPTABLE(types.join(', ') + byName)
      }
    }
  }

  #matcher (types: string[]): AcceptMatcher {
    const key = types.join()
    let matcher = this.#matchers.get(key)
    if (matcher === undefined) this.#matchers.set(key, matcher = acceptMatcher(types))
    return matcher
  }
}

function single (candidate: unknown, place: string): Choice {
  const writer = checkWriter(candidate, place)
  const offer = offerOf(writer, writer.mediaTypes?.[0])
  return { writers: [writer], offers: [offer], negotiated: false, differsForHtmx: false, pick: () => offer }
}

function offerOf (writer: Writer, mediaType: string | undefined): Offer {
  return { writer, mediaType, contentType: mediaType === undefined ? undefined : contentTypeOf(mediaType) }
}

/** Reads the URL itself, because a querystring schema may have removed the parameter from `request.query`. */
export function queryValue (url: string, name: string): string | undefined {
  const start = url.indexOf('?')
  return (start !== -1 && new URLSearchParams(url.slice(start)).get(name)) || undefined
}
