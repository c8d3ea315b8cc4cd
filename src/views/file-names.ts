import { extname } from 'node:path'
import { LruMap } from 'toad-cache'

interface NamingSettings {
  /** The engine's usual extension, without its dot. */
  readonly extension: string
  readonly viewExt?: string | undefined
  readonly includeViewExtension?: boolean | undefined
  readonly production: boolean
  readonly maxCache: number
}

/**
 * Gives a function that tells the file of a template's name, as @fastify/view would. That takes whatever follows a dot
 * for an extension, so here `page.contact` is first looked for as `page.contact.eta`.
 */
export function fileFinder (settings: NamingSettings, exists: (file: string) => boolean): (name: string) => string {
  const extension = `.${settings.viewExt ?? settings.extension}`
  const replacesExtension = settings.viewExt !== undefined || settings.includeViewExtension === true
  const found = new LruMap<string>(settings.maxCache)

  function find (name: string): string {
    const written = extname(name)
    if (written === '') return name + extension
    if (written === extension || (!replacesExtension && exists(name))) return name
    if (exists(name + extension)) return name + extension
    return replacesExtension ? name.slice(0, -written.length) + extension : name
  }

  if (!settings.production) return find
  return (name) => {
    let file = found.get(name)
    if (file === undefined) found.set(name, file = find(name))
    return file
  }
}
