import type { BufferPool } from './buffer-pool.js'

/** Appends visible data to the output and gives true, or appends nothing and gives false: the general encoder must. */
export type Compiled = (output: Output, value: unknown) => boolean

const FIRST_SIZE = 1024
/** Below this, a loop is quicker than a call into Node. */
const SHORT_TEXT = 24
/** ASCII becomes a string for less than a Buffer costs, up to about this size. */
const SMALL_ASCII = 16 * 1024
const SMALL_UTF_8 = 128

/** What `write` calls once it has sorted out its arguments. Both take these three. */
const utf8Write: (text: string, start: number, room: number) => number = Buffer.prototype.utf8Write ?? Buffer.prototype.write

const NO_BYTES = Buffer.alloc(0)
const NO_VIEW = viewOf(NO_BYTES)

/**
 * The text of a response, or of one chunk of it, as it grows. It is a string until a compiled encoder writes, and
 * from there on UTF-8 in a buffer that is this output's alone until `take` has copied it out.
 */
export class Output {
  bytes: Buffer = NO_BYTES
  view: DataView = NO_VIEW
  isAscii = true
  #capacity = 0
  #text = ''
  #position = 0
  readonly #pool: BufferPool | undefined

  constructor (pool?: BufferPool) {
    this.#pool = pool
  }

  get length (): number {
    return this.#text.length + this.#position
  }

  append (text: string): void {
    if (this.#position === 0) this.#text += text
    else this.#position = this.write(this.#position, text)
  }

  /** Forgets what came after the output had this length. */
  truncate (length: number): void {
    this.#position = Math.max(0, length - this.#text.length)
    this.#text = this.#text.slice(0, length)
  }

  /** Empties the output. Where UTF-8 is cheaper than a string, `takesBytes` is asked whether it will do. */
  take (): string
  take (takesBytes: (() => boolean) | undefined): string | Buffer
  take (takesBytes?: () => boolean): string | Buffer {
    const text = this.#text
    const end = this.#position
    const isBytes = end > (this.isAscii ? SMALL_ASCII : SMALL_UTF_8) && takesBytes?.() === true
    const taken = isBytes ? this.#copy(text, end) : end === 0 ? text : text + this.bytes.toString(this.isAscii ? 'latin1' : 'utf8', 0, end)
    this.discard()
    return taken
  }

  /** Empties the output, and lets another have its buffer. Not for a getter to reach, as an encoder may be writing. */
  discard (): void {
    if (this.#capacity > 0) this.#pool?.give(this.bytes, this.view)
    this.#use(NO_BYTES, NO_VIEW)
    this.#text = ''
    this.#position = 0
    this.isAscii = true
  }

  // The rest is for compiled encoders, which carry the position themselves.

  open (): number {
    if (this.#capacity === 0 && this.#pool?.bytes !== undefined) {
      this.#use(this.#pool.bytes, this.#pool.view as DataView)
      this.#pool.clear()
    }
    return this.#position
  }

  /** Keeps what was written up to `end`. A negative one is a misfit, and keeps nothing. */
  settle (end: number): boolean {
    if (end >= 0) this.#position = end
    return end >= 0
  }

  /** Makes room after a position. The buffer may be another one afterwards. */
  reserve (position: number, size: number): DataView {
    return position + size <= this.#capacity ? this.view : this.#grow(position, size)
  }

  write (start: number, text: string): number {
    const { length } = text
    this.reserve(start, length < 1 << 16 ? 3 * length : Buffer.byteLength(text))
    const { bytes } = this
    let index = 0
    if (length < SHORT_TEXT) {
      for (let unit; index < length && (unit = text.charCodeAt(index)) < 0x80; index++) bytes[start + index] = unit
    }
    const size = index === length ? length : bytes.write(text, start)
    if (size !== length) this.isAscii = false
    return start + size
  }

  /** Gives the number of bytes written, which is at most `room`. */
  writeUtf8 (text: string, start: number, room: number): number {
    return utf8Write.call(this.bytes, text, start, room)
  }

  #copy (text: string, end: number): Buffer {
    const start = text === '' ? 0 : Buffer.byteLength(text)
    const copy = Buffer.allocUnsafe(start + end)
    if (start > 0) copy.write(text)
    this.bytes.copy(copy, start, 0, end)
    return copy
  }

  #grow (position: number, size: number): DataView {
    const bytes = Buffer.allocUnsafe(Math.max(FIRST_SIZE, 2 * this.#capacity, position + size))
    this.bytes.copy(bytes, 0, 0, position)
    this.#use(bytes, viewOf(bytes))
    return this.view
  }

  #use (bytes: Buffer, view: DataView): void {
    this.bytes = bytes
    this.view = view
    this.#capacity = bytes.length
  }
}

function viewOf (bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
}
