import t from 'tap'
import { runNode, TSC } from '../support/processes.js'

for (const experimental of ['false', 'true']) {
  t.test(`right calls compile and wrong ones do not, with experimentalDecorators ${experimental}`, async (t) => {
    t.equal(await runNode([TSC, '-p', 'test/types', '--experimentalDecorators', experimental]), '')
  })
}
