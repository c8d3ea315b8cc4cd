import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import { PROJECT } from '../support/processes.js'

const SOURCE = join(PROJECT, 'src')

t.test('no file of the source leads back to itself by its imports', async (t) => {
  const importsOf = (file) => [...readFileSync(join(SOURCE, file), 'utf8').matchAll(/^(?:import|export) .*'(\.[^']*)\.js'$/gm)]
    .map(([, path]) => `${join(dirname(file), path)}.ts`)
  const done = new Set()
  const circles = []
  function visit (file, path) {
    if (path.includes(file)) return circles.push([...path.slice(path.indexOf(file)), file].join(' → '))
    if (done.has(file)) return
    for (const next of importsOf(file)) visit(next, [...path, file])
    done.add(file)
  }
  for (const file of readdirSync(SOURCE, { recursive: true })) if (file.endsWith('.ts')) visit(file, [])
  t.ok(done.size > 100)
  t.strictSame(circles, [])
})
