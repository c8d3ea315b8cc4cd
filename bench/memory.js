import { truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { download } from './load.js'
import { startServer } from './servers.js'

const ROWS = [
  ['memory-stream', 'peak memory, 10 million streamed rows', '1 million', 'ndjson', ['/10000000', '/1000000']],
  ['memory-slow', 'the same, with a slow reader', '1 million', 'ndjson', ['/10000000', '/1000000'], true],
  ['memory-schema', 'the same, filtered by a schema', '1 million', 'ndjson', ['/schema/10000000', '/schema/1000000']],
  ['memory-file', 'peak memory, a 10 GiB file', '1 GiB', 'file', ['/10.bin', '/1.bin']]
]

export const names = ROWS.map(([name]) => name)

export async function * run (isWanted, root) {
  for (const gibibytes of [1, 10]) {
    const sparse = join(root, `files/${gibibytes}.bin`)
    writeFileSync(sparse, '')
    truncateSync(sparse, gibibytes * 2 ** 30)
  }
  for (const [name, work, peer, app, paths, isSlow] of ROWS.filter(([name]) => isWanted(name))) {
    const peaks = []
    for (const path of paths) {
      const server = await startServer(app, root)
      await download(server.url + path, { isSlow })
      peaks.push((await server.usage()).peakBytes / 2 ** 20)
      await server.stop()
    }
    yield { name, work, peer, ratios: [peaks[0] / peaks[1]], figures: peaks, unit: 'MiB' }
  }
}
