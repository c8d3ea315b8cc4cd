// Reads the manual's pages and the code in them.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { PROJECT } from '../support/processes.js'

const BLOCK = /^```(\w+)\n(.*?)^```/gms
/** A first line such as `// app.ts` or `<!-- views/tea.eta -->`. */
const FILE_NAME = /^(?:\/\/|\/\*|<!--) ([\w/-]+\.\w+)(?: \*\/| -->)?\n/

const inDocs = readdirSync(join(PROJECT, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'))
export const pages = ['README.md', ...inDocs.map((name) => join('docs', name))]

export const read = (page) => readFileSync(join(PROJECT, page), 'utf8')

export function blocksIn (text) {
  return [...text.matchAll(BLOCK)].map(([, language, code]) => ({ language, code, file: FILE_NAME.exec(code)?.[1] }))
}

/** The pages name the provider as a user installs it. Here that name is version 5, and version 6 has an alias. */
export const TYPEBOX_1 = 'type-provider-typebox-6'
export const withProvider = (code, name) => code.replaceAll("'@fastify/type-provider-typebox'", `'${name}'`)

/** Each recipe by its title, as a whole program: the tutorial's server, the page's first block, and its own. */
export function recipes () {
  const server = blocksIn(read('docs/tutorial.md')).find(({ file }) => file === 'server.ts')
  const [start, ...sections] = read('docs/recipes.md').split(/^## /m)
  return new Map(sections.map((text) => [text.split('\n')[0], [server, ...blocksIn(start), ...blocksIn(text)]]))
}
