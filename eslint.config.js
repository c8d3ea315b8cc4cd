import neostandard from 'neostandard'

export default [
  ...neostandard({ ts: true, ignores: ['**/dist', '.tap', '.scratch'] }),
  {
    files: ['src/**/*.ts'],
    rules: {
      '@typescript-eslint/no-explicit-any': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }]
    }
  }
]
