import t from 'tap'
import { follow } from './follow.js'
import { blocksIn, read } from './pages.js'

t.test("the controllers page's way to declare a 201 and a 204 documents what is sent", async (t) => {
  const examples = blocksIn(read('docs/controllers.md')).filter(({ language }) => language === 'ts')
  const code = `import swagger from '@fastify/swagger'
    import { app, products } from '../../test/docs/stand-ins.js'
    await app.register(swagger, { openapi: {} })
    ${examples[0].code}${examples.find(({ code }) => code.includes('class Teas')).code}
    await app.register(controllers, { controllers: [Teas] })
    app.get('/statuses', () => {
      const { '/teas': { post }, '/teas/{id}': { delete: remove } } = app.swagger().paths
      return [Object.keys(post.responses), remove.responses]
    })
    console.log(await app.listen({ port: 0 }))`
  const commands = [
    "$ curl -s -o /dev/null -w '%{http_code}' -X POST localhost:3000/teas", '201',
    "$ curl -s -o /dev/null -w '%{http_code}' -X DELETE localhost:3000/teas/1", '204',
    '$ curl localhost:3000/statuses', '[["201"],{"204":{"description":"The tea was removed"}}]', ''
  ]
  await follow(t, [{ file: 'server.ts', code }, { language: 'console', code: commands.join('\n') }])
})
