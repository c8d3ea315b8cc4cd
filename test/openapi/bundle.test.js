import { join } from 'node:path'
import { build } from 'esbuild'
import t from 'tap'
import { PROJECT, runNode, scratchFolder } from '../support/processes.js'

const APP = `
  import swagger from '@fastify/swagger'
  import Fastify from 'fastify'
  import respond, { csv, json, Problem } from 'fastify-respond'

  async function main () {
    const app = Fastify()
    await app.register(swagger, { openapi: {} })
    await app.register(respond, { writer: [json(), csv()] })
    app.get('/typed', { schema: { response: { 200: { type: 'object' }, 404: Problem.schema } } }, () => ({}))
    await app.get('/bare', () => ({})).ready()
    console.log(JSON.stringify({ paths: app.swagger().paths, yaml: app.swagger({ yaml: true }) }))
  }
  main()`

t.test('a minified bundle has the same document, also for a route with no schema', async (t) => {
  const cwd = scratchFolder(t)
  const outfile = join(cwd, 'app.cjs')
  await build({ stdin: { contents: APP, resolveDir: PROJECT }, outfile, bundle: true, minify: true, platform: 'node', logLevel: 'error' })
  const { paths, yaml } = JSON.parse(await runNode([outfile], { cwd }))

  t.strictSame(paths['/bare'].get.responses[200].content, { 'application/json': { schema: {} }, 'text/csv': { schema: { type: 'string' } } })
  t.strictSame(Object.keys(paths['/typed'].get.responses[404].content), ['application/problem+json', 'application/problem+xml'])
  t.match(yaml, 'application/problem+xml')
})
