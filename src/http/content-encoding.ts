import type { ZlibOptions } from 'node:zlib'
import { memberOf } from '../errors.js'
import { zlib } from './zlib.js'

/** How much of a body is tried, and how far it may grow in the try. */
const SAMPLE_BYTES = 256
const MOST_OUTPUT_BYTES = 64 * 1024

const ZSTD_FRAME = Buffer.of(0x28, 0xB5, 0x2F, 0xFD)
const ZSTD_SKIPPABLE_FRAME = Buffer.of(0x2A, 0x4D, 0x18)

type Decoder = (sample: Buffer) => unknown

const zlibOptions = (): ZlibOptions => ({ finishFlush: zlib().constants.Z_SYNC_FLUSH, maxOutputLength: MOST_OUTPUT_BYTES })

const gunzip: Decoder = (sample) => zlib().gunzipSync(sample, zlibOptions())
const inflate: Decoder = (sample) => zlib().inflateSync(sample, zlibOptions())
const inflateRaw: Decoder = (sample) => zlib().inflateRawSync(sample, zlibOptions())
const unbrotli: Decoder = (sample) => zlib().brotliDecompressSync(sample, {
  finishFlush: zlib().constants.BROTLI_OPERATION_FLUSH,
  maxOutputLength: MOST_OUTPUT_BYTES
})

/** The codings that the `fetch` of every Node release decodes, each with the ways to read its start. */
const DECODERS = new Map<string, Decoder[]>([
  ['gzip', [gunzip]],
  ['x-gzip', [gunzip]],
  ['deflate', [inflate, inflateRaw]],
  ['br', [unbrotli]]
])

/** One coding that it does not know makes `fetch` leave all of them alone. */
export function isDecodedByFetch (contentEncoding: string): boolean {
  return codingsOf(contentEncoding).every((coding) => DECODERS.has(coding))
}

/** False only when no client could decode a body that starts with these bytes. */
export function couldBeEncoded (start: Buffer, contentEncoding: string): boolean {
  const outermost = codingsOf(contentEncoding).at(-1) ?? ''
  const sample = start.subarray(0, SAMPLE_BYTES)
  if (outermost === 'zstd') return agrees(sample, ZSTD_FRAME) || (sample.length > 1 && agrees(sample.subarray(1), ZSTD_SKIPPABLE_FRAME))
  return DECODERS.get(outermost)?.some((decode) => accepts(decode, sample)) ?? true
}

function codingsOf (contentEncoding: string): string[] {
  return contentEncoding.toLowerCase().split(',').map((coding) => coding.trim())
}

function agrees (sample: Buffer, magic: Buffer): boolean {
  return sample.subarray(0, magic.length).every((byte, index) => byte === magic[index])
}

function accepts (decode: Decoder, sample: Buffer): boolean {
  try {
    decode(sample)
    return true
  } catch (error) {
    return memberOf(error, 'code') === 'ERR_BUFFER_TOO_LARGE'
  }
}
