import { copyFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { runNode, scratchFolder, TSC, TSX } from '../support/processes.js'

const expected = {
  routes: ['GET /who who', 'GET /a/who who', 'GET /a/:id show', 'POST /a/:id show', 'GET /b/who who'],
  answers: ['200 a yes', '202 <response><id>1</id></response> yes', '200 b! yes'],
  patched: false
}

for (const style of ['standard', 'experimental']) {
  t.test(`${style} decorators give the same routes under tsc and tsx`, async (t) => {
    const cwd = scratchFolder(t)
    copyFileSync(new URL('../fixtures/decorated-app.ts', import.meta.url), join(cwd, 'app.ts'))
    const compilerOptions = { target: 'ES2022', module: 'NodeNext', strict: true, skipLibCheck: true, types: ['node'], experimentalDecorators: style === 'experimental' }
    writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['app.ts'] }))

    t.strictSame(JSON.parse(await runNode([TSX, 'app.ts'], { cwd })), { style, ...expected }, 'tsx')
    await runNode([TSC], { cwd })
    t.strictSame(JSON.parse(await runNode(['app.js'], { cwd })), { style, ...expected }, 'tsc')
  })
}
