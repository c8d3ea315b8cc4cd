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

/** Static imports, re-exports, `import()` and import types. `no-restricted-imports` would miss the last two. */
const IMPORTS = ':matches(ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration, ImportExpression, TSImportType)'
const INSIDE_FILTER = '/(^|\\x2F)filter\\x2F(?!index\\.js$)/'

const closedFilter = {
  files: ['src/**/*.ts'],
  ignores: ['src/filter/**'],
  rules: {
    'no-restricted-syntax': ['error', {
      selector: `${IMPORTS} :matches(Literal[value=${INSIDE_FILTER}], TemplateElement[value.raw=${INSIDE_FILTER}])`,
      message: 'Import only filter/index.js, so that secrecy can be audited in one folder. See docs/architecture.md.'
    }]
  }
}

export default [
  ...neostandard({ ts: true, ignores: ['**/dist', '.tap', '.scratch'] }),
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/no-floating-promises': ['error', {
        ignoreVoid: false,
        checkThenables: true,
        // These are thenable only so that they can be awaited. Most of their methods return them.
        allowForKnownSafePromises: [{ from: 'package', package: 'fastify', name: ['FastifyReply', 'FastifyInstance'] }]
      }],
      '@typescript-eslint/no-explicit-any': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }]
    }
  },
  closedFilter,
  ...folderOrder
]
