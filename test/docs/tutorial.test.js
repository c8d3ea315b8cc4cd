import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ExcelJS from 'exceljs'
import t from 'tap'
import { runNode, TSC } from '../support/processes.js'
import { follow } from './follow.js'
import { blocksIn, read } from './pages.js'

t.test('each step of the tutorial answers as the page shows', async (t) => {
  const blocks = blocksIn(read('docs/tutorial.md'))
  const { cwd } = await follow(t, blocks)

  const [sheet] = (await new ExcelJS.Workbook().xlsx.readFile(join(cwd, 'teas.xlsx'))).worksheets
  t.strictSame([1, 2].map((row) => sheet.getRow(row).values.slice(1)), [['id', 'name', 'price'], [1, 'Sencha', 6.5]])

  writeFileSync(join(cwd, 'tsconfig.json'), blocks.find(({ language }) => language === 'json').code)
  t.equal(await runNode([TSC], { cwd }), '')
})
