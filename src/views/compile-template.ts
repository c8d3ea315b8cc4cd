import type { Eta } from 'eta'

/** Reads and compiles a template without running it. Throws when it is missing or broken. */
export function compileTemplate (eta: Eta, file: string): void {
  try {
    eta.compile(eta.readFile(eta.resolvePath(file)), { async: true })
  } catch (cause) {
    // Eta follows a syntax error with all of its generated code.
    const [reason] = (cause as Error).message.replace(/\n\n/, ': ').split('\n')
    throw new Error(`the template "${file}" in ${eta.config.views} is missing or broken: ${reason}`, { cause })
  }
}
