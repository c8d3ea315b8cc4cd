import neostandard from 'neostandard'

/** What is in `src/`, from the top down. Each imports only from those after it. */
const ORDER = [
  'nest', 'zod', 'controllers', 'workers', 'index', 'problem', 'plugin', 'writers', 'openapi', 'pipeline', 'data',
  'table', 'rows', 'format', 'filter', 'encode', 'schema', 'views', 'options', 'http', 'fastify', 'values', 'contract', 'errors'
]

/** At each depth, so many steps lead up to `src/`. */
const folderOrder = ORDER.slice(1).flatMap((name, index) => [`src/${name}.ts`, `src/${name}/*.ts`, `src/${name}/*/*.ts`, `src/${name}/*/*/*.ts`].map((files, depth) => ({
  files: [files],
  rules: {
    'no-restricted-imports': ['error', {
      patterns: [{
        regex: `^${depth === 0 ? '\\./' : '\\.\\./'.repeat(depth)}(?:${ORDER.slice(0, index + 1).join('|')})[/.]`,
        message: `${name} may import only from what is below it. See docs/architecture.md.`
      }]
    }]
  }
})))

export default [
  ...neostandard({ ts: true, ignores: ['**/dist', '.tap', '.scratch'] }),
  {
    files: ['src/**/*.ts'],
    rules: {
      '@typescript-eslint/no-explicit-any': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }]
    }
  },
  ...folderOrder
]
