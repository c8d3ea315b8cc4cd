import { createRequire } from 'node:module'

export type StringifyYaml = (document: unknown, options: { strict: boolean }) => string

/** Borrows the `yaml` of @fastify/swagger, since only an app that has that plugin needs one. */
export async function loadYaml (): Promise<StringifyYaml> {
  try {
    return createRequire(createRequire(import.meta.url).resolve('@fastify/swagger'))('yaml').stringify
  } catch {
    // A bundle has no files to resolve. Its bundler follows this import, and tolerates a missing package inside `try`.
    try {
      return (await import('yaml')).stringify
    } catch {
      // JSON is YAML too.
      return (document) => JSON.stringify(document, null, 2)
    }
  }
}
