import { stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { errors } from '../errors.js'

export function absolutePath (location: string | URL): string {
  return resolve(typeof location === 'string' && !location.startsWith('file:') ? location : fileURLToPath(location))
}

export async function checkFolder (place: string, path: string): Promise<void> {
  if (await stat(path).then((stats) => stats.isDirectory(), () => false)) return
  throw new errors.FST_RESPOND_INVALID_OPTION(place,
    `"root" must be a folder, but ${path} is not a folder. A relative path starts at the working directory.`)
}
