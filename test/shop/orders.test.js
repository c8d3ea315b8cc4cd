import t from 'tap'
import { find, findOrder, insertOrder, settle } from '../../example-app/dist/repository.js'

function paidAndUnpaid () {
  const [paid, unpaid] = [insertOrder(find(1)), insertOrder(find(1))]
  settle(paid.id, 'paid')
  return { paid, unpaid }
}

t.test('an unpaid order expires after an hour, and a paid one stays', async (t) => {
  const { paid, unpaid } = paidAndUnpaid()
  let now = Date.now() + 59 * 60_000
  t.capture(Date, 'now', () => now)
  t.equal(findOrder(unpaid.id).state, 'open')
  now += 2 * 60_000
  t.strictSame([findOrder(unpaid.id), settle(unpaid.id, 'paid'), findOrder(paid.id).state], [undefined, undefined, 'paid'])
})

t.test('only the newest 10,000 unpaid orders are kept', async (t) => {
  const { paid, unpaid } = paidAndUnpaid()
  const product = find(1)
  for (let count = 1; count < 10_000; count++) insertOrder(product)
  t.equal(findOrder(unpaid.id).state, 'open')
  insertOrder(product)
  t.strictSame([findOrder(unpaid.id), findOrder(paid.id).state], [undefined, 'paid'])
})
