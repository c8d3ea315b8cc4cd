// Finds a missing or broken template at boot, without running it.
import { relative } from 'node:path'
import type { Eta } from 'eta'
import { messageOf } from '../../errors.js'
import type { CompiledTemplate } from './compile.js'

/** Reads and compiles one template. Throws when it is missing or broken. An app's own `resolvePath` may not take a resolved path again. */
export function compileFile (eta: Eta, file: string, isAsync = true, resolved?: string): { path: string, template: Partial<CompiledTemplate> } {
  try {
    const path = resolved ?? eta.resolvePath(file)
    return { path, template: eta.compile(eta.readFile(path), { async: isAsync, filepath: path }) as Partial<CompiledTemplate> }
  } catch (cause) {
    // Eta follows a syntax error with all of its generated code.
    const [reason] = messageOf(cause).replace(/\n\n/, ': ').split('\n')
    throw new Error(`the template "${file}" in ${eta.config.views} is missing or broken: ${reason}`, { cause })
  }
}

/**
 * Checks a template, and to any depth those that it includes or names as its layout by a literal name.
 * `checked` spares the routes of an app from checking the same partials again.
 */
export function checkTemplate (eta: Eta, file: string, isAsync: boolean, checked: Set<string>, resolved?: string): void {
  const key = `${isAsync} ${file}`
  if (checked.has(key)) return
  const { path, template } = compileFile(eta, file, isAsync, resolved)
  checked.add(key)

  for (const { helper, name, line, isInTry } of template.references ?? []) {
    if (isInTry || name === '' || name.startsWith('@')) continue
    try {
      const target = eta.resolvePath(name, { filepath: path })
      checkTemplate(eta, relative(eta.config.views ?? '', target), helper === 'layout' ? isAsync : helper === 'includeAsync', checked, target)
    } catch (cause) {
      checked.delete(key)
      throw new Error(`${file}:${line} has ${helper}('${name}'), but ${messageOf(cause)}${remedyFor(eta, path, helper, name)}`, { cause })
    }
  }
}

function remedyFor (eta: Eta, from: string, helper: string, name: string): string {
  const attempt = <T>(work: () => T): T | undefined => {
    try {
      return work()
    } catch {
      return undefined
    }
  }
  const source = attempt(() => eta.readFile(eta.resolvePath(name, { filepath: from })))
  if (source === undefined) {
    const isAtRoot = attempt(() => eta.readFile(eta.resolvePath(name))) !== undefined
    return isAtRoot
      ? '. A name is relative to the template that includes it. ' +
        `To start at the root, write '/${name.replace(/^\.\//, '')}'.`
      : ''
  }
  const compiles = (isAsync: boolean): boolean => attempt(() => eta.compile(source, { async: isAsync })) !== undefined
  return helper === 'include' && !compiles(false) && compiles(true) ? `. It uses await, so write await includeAsync('${name}').` : ''
}
