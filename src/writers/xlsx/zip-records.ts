// The records of a zip file whose sizes are known only afterwards (PKWARE's APPNOTE §4.3).

/** Excel refuses a file that claims 4.5, the version of Zip64, without need. */
const VERSION = 20
const SIZES_FOLLOW = 0x0008
/** LibreOffice refuses a stored entry whose sizes follow it, so even the smallest is deflated. */
const DEFLATED = 8
/** 1 January 1980, the first day that zip knows: the same rows give the same file. */
const DATE = 0x21

/** A size or an offset has 32 bits, and all ones would point to Zip64. */
export const LARGEST_SIZE = 0xFFFF_FFFE

export interface ZipEntry {
  /** In ASCII. */
  readonly name: string
  /** Where its local header starts. */
  readonly offset: number
  crc: number
  size: number
  deflatedSize: number
}

type Field = readonly [bytes: 2 | 4, value: number]

const METHOD: readonly Field[] = [[2, VERSION], [2, SIZES_FOLLOW], [2, DEFLATED], [2, 0], [2, DATE]]

export function localHeader ({ name }: ZipEntry): Buffer {
  return record([[4, 0x04034B50], ...METHOD, [4, 0], [4, 0], [4, 0], [2, name.length], [2, 0]], name)
}

export function dataDescriptor (entry: ZipEntry): Buffer {
  return record([[4, 0x08074B50], ...sizesOf(entry)])
}

/** What ends the file. `offset` is where it starts. */
export function centralDirectory (entries: readonly ZipEntry[], offset: number): Buffer {
  const headers = Buffer.concat(entries.map((entry) => record([
    [4, 0x02014B50], [2, VERSION], ...METHOD, ...sizesOf(entry), [2, entry.name.length],
    // No extra field, comment, disk number or attributes.
    [2, 0], [2, 0], [2, 0], [2, 0], [4, 0],
    [4, entry.offset]
  ], entry.name)))
  const count: Field = [2, entries.length]
  const end = record([[4, 0x06054B50], [2, 0], [2, 0], count, count, [4, headers.length], [4, offset], [2, 0]])
  return Buffer.concat([headers, end])
}

function sizesOf ({ crc, deflatedSize, size }: ZipEntry): Field[] {
  return [[4, crc], [4, deflatedSize], [4, size]]
}

function record (fields: readonly Field[], name = ''): Buffer {
  const buffer = Buffer.alloc(fields.reduce((sum, [bytes]) => sum + bytes, name.length))
  buffer.write(name, fields.reduce((at, [bytes, value]) => buffer.writeUIntLE(value, at, bytes), 0), 'latin1')
  return buffer
}
