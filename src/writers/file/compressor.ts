// Compresses each version of a file once, off the event loop, and one file at a time for a whole app.
import { promisify } from 'node:util'
import { zlib } from '../../http/zlib.js'
import type { FastifyBaseLogger } from 'fastify'
import type { AppState } from '../../fastify/app-state.js'
import { ignore } from '../../values/source.js'
import { contentHash, contentTag } from '../bytes/version.js'
import { readUnchanged, type Content, type DiskEntry } from './disk.js'
import { hasSettled, versionOfFile } from './file-times.js'
import { MemoryCache } from './memory-cache.js'

export const SMALLEST_COMPRESSED = 1024
export const LARGEST_COMPRESSED = 16 * 1024 * 1024
/** Past this, a file is not queued. A later request for it tries again. */
const MOST_WAITING = 256
/** A request waits so long for a compression that has begun, so that the first visitor gets a compressed file too. */
const LONGEST_WAIT_MS = 200
/** Brotli's best takes about 2 s for each MiB, and the next two levels down a tenth of that. */
const LARGEST_FOR_BEST = 128 * 1024

const CODERS = {
  br: (bytes: Buffer) => promisify(zlib().brotliCompress)(bytes, {
    params: {
      [zlib().constants.BROTLI_PARAM_QUALITY]: bytes.length <= LARGEST_FOR_BEST ? 11 : 9,
      [zlib().constants.BROTLI_PARAM_SIZE_HINT]: bytes.length
    }
  }),
  gzip: (bytes: Buffer) => promisify(zlib().gzip)(bytes, { level: 9 })
}

/** In the order in which they are preferred. */
export const CODINGS = Object.keys(CODERS)

export interface Job {
  readonly file: DiskEntry
  readonly memory: MemoryCache
  /** Whether the file itself is sent under a tag of its content. */
  readonly hasContentTag: boolean
  readonly log: FastifyBaseLogger
}

export class Compressor {
  /** The paths that are waiting or running, for each cache. */
  readonly #jobs = new Map<MemoryCache, Set<string>>()
  readonly #waiting: Job[] = []
  #running: { job: Job, soon: Promise<unknown> } | undefined
  readonly #app: AppState

  constructor (app: AppState) {
    this.#app = app
  }

  /** Has the file's copies made. If that work is under way, gives a promise of its end or of the limit for waiting. */
  request (job: Job): Promise<unknown> | undefined {
    const { file, memory } = job
    const paths = this.#jobs.get(memory) ?? new Set()
    if (!paths.has(file.realPath) && this.#waiting.length < MOST_WAITING && hasSettled(file.stats, Date.now())) {
      this.#jobs.set(memory, paths.add(file.realPath))
      this.#waiting.push(job)
      this.#next()
    }
    const running = this.#running
    return running?.job.memory === memory && running.job.file.realPath === file.realPath ? running.soon : undefined
  }

  #next (): void {
    if (this.#app.isClosing) this.#waiting.length = 0
    const job = this.#running === undefined ? this.#waiting.shift() : undefined
    if (job === undefined) return
    const soon = new Promise((resolve) => {
      const timer = setTimeout(resolve, LONGEST_WAIT_MS)
      compress(job).finally(() => {
        resolve(clearTimeout(timer))
        this.#end(job)
      }).catch(ignore)
    })
    this.#running = { job, soon }
  }

  #end ({ file, memory }: Job): void {
    const paths = this.#jobs.get(memory)
    if (paths?.delete(file.realPath) === true && paths.size === 0) this.#jobs.delete(memory)
    this.#running = undefined
    // Work that waits must not keep the process alive.
    setTimeout(() => this.#next()).unref()
  }
}

async function compress ({ file, memory, hasContentTag, log }: Job): Promise<void> {
  const { stats } = file
  const byCoding = new Map<string, Content>()
  let plainTag = versionOfFile(stats).etag
  try {
    const plain = await readUnchanged(file)
    if (plain === undefined) return
    if (hasContentTag) plainTag = plain.version.etag
    for (const [coding, encode] of Object.entries(CODERS)) {
      const encoded = await encode(plain.bytes)
      if (encoded.length >= stats.size) continue
      // zlib gives a slice of a larger buffer, all of which the cache would keep alive.
      const bytes = Buffer.allocUnsafeSlow(encoded.length)
      encoded.copy(bytes)
      const etag = contentTag(contentHash().update(bytes).digest())
      byCoding.set(coding, { ...plain, bytes, version: { ...plain.version, size: bytes.length, etag } })
    }
  } catch (err) {
    log.error({ err }, 'A file could not be compressed, so it is sent as it is')
  }
  memory.keepCopies(file, { stats, plainTag, byCoding })
}
