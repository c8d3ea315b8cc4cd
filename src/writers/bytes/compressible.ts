import type { FastifyReply } from 'fastify'
import { essenceOf } from '../../http/media-type.js'

const TEXT_LIKE = new RegExp([
  '^text/', '[/+](?:json|xml|text|yaml|toml|x-ndjson|wasm|rtf|postscript|x-sh|sql)$', '(?:java|ecma)script$', '^application/node$',
  '^font/(?:ttf|otf|collection)$', 'ms-fontobject$', '^image/(?:bmp|x-ms-bmp|x-icon|vnd\\.microsoft\\.icon)$'
].join('|'))
const PACKED = /^(?:video|audio)\/|^image\/(?:jpeg|png|gif|webp|avif|heic)|^font\/woff|zip\b|compressed|^application\/pdf|openxmlformats/

/** Whether a type is worth compressing. */
export function isTextLike (contentType: string): boolean {
  return TEXT_LIKE.test(essenceOf(contentType))
}

/** Whether the app's @fastify/compress may compress this response, after the writer has set its validators. */
export function mayBeCompressedLater (reply: FastifyReply, typeOfBytes: string): boolean {
  if (!('compress' in reply)) return false
  const { headers } = reply.request
  return headers['x-no-compression'] === undefined && /gzip|br|deflate|zstd|\*/i.test(headers['accept-encoding'] ?? '') &&
    !PACKED.test(String(reply.getHeader('content-type') ?? typeOfBytes))
}
