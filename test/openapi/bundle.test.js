import { join } from 'node:path'
import { build } from 'esbuild'
import t from 'tap'
import { PROJECT, runNode, scratchFolder } from '../support/processes.js'

const APP = `
  import swagger from '@fastify/swagger'
  import Fastify from 'fastify'
  import respond, { csv, json, Problem, xml } from 'fastify-respond'

  async function main () {
    const app = Fastify()
    const writer = [json(), csv(), xml({ root: 'shelf', mediaType: 'text/xml' })]
    const plugins = [[swagger, { openapi: {} }], [respond, { writer, formatParam: 'format' }]]
    for (const each of process.argv[2] === 'before' ? plugins : plugins.reverse()) await app.register(...each)
    app.get('/typed', { schema: { response: { 200: { type: 'object' }, 404: Problem.schema } } }, () => ({}))
    await app.get('/bare', () => ({})).ready()
    console.log(JSON.stringify({ paths: app.swagger().paths, yaml: app.swagger({ yaml: true }) }))
  }
  main()`

t.test('a minified bundle has the same document, also for a route with no schema', async (t) => {
  const cwd = scratchFolder(t)
  const outfile = join(cwd, 'app.cjs')
  await build({ stdin: { contents: APP, resolveDir: PROJECT }, outfile, bundle: true, minify: true, platform: 'node', logLevel: 'error' })

  for (const order of ['before', 'after']) {
    const { paths, yaml } = JSON.parse(await runNode([outfile, order], { cwd }))
    t.strictSame(paths['/bare'].get.responses[200].content, {
      'application/json': { schema: {} },
      'text/csv': { schema: { type: 'string' } },
      'text/xml': { schema: { xml: { name: 'shelf' } } }
    }, `swagger ${order} the plugin`)
    t.strictSame(paths['/bare'].get.parameters[0].schema.enum, ['json', 'csv', 'xml'])
    t.strictSame(Object.keys(paths['/typed'].get.responses[404].content), ['application/problem+json', 'application/problem+xml'])
    t.match(yaml, 'application/problem+xml')
  }
})
