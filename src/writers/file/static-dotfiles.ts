import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import type { FastifyInstance } from 'fastify'
import { replyPrototypeOf } from '../../fastify/internals.js'
import { sendFileOf } from './ask-static.js'

const FIRST_THAT_HIDES = 11

/**
 * Whether the app's @fastify/static is of a version that serves dotfiles by default. Several versions may be loaded,
 * so the app's is told by the source of its `sendFile`. Where that fails, as in a bundle, only a warning is lost.
 */
export function servesDotfilesByDefault (server: FastifyInstance): boolean {
  try {
    const sendFile = String(sendFileOf(replyPrototypeOf(server)))
    const versions = Object.values(createRequire(process.execPath).cache)
      .filter((module) => module !== undefined && isStaticPlugin(module.exports) && String(module.exports).includes(sendFile))
      .map((module) => parseInt(JSON.parse(readFileSync(join(dirname(module?.filename ?? ''), 'package.json'), 'utf8')).version))
    return versions.length > 0 && versions.every((version) => version < FIRST_THAT_HIDES)
  } catch {
    return false
  }
}

function isStaticPlugin (exported: unknown): boolean {
  return typeof exported === 'function' && Reflect.get(exported, Symbol.for('plugin-meta'))?.name === '@fastify/static'
}
