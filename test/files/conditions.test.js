import t from 'tap'
import { judgeConditions, judgeRange, toEntityTag } from '../../dist/http/conditions.js'

const BEFORE = 'Sun, 06 Nov 1994 08:49:36 GMT'
const THEN = 'Sun, 06 Nov 1994 08:49:37 GMT'
const AFTER = 'Sun, 06 Nov 1994 08:49:38 GMT'
const STRONG = { etag: '"a"', lastModified: Date.parse(THEN) + 750 }
const WEAK = { ...STRONG, etag: 'W/"a"' }

// A date without a zone must still be read as GMT.
process.env.TZ = 'Asia/Tokyo'

t.test('preconditions follow RFC 9110 §13', async (t) => {
  const table = [
    [{}, 200],
    [{ 'if-match': '"a"' }, 200],
    [{ 'if-match': '"b", "a"' }, 200],
    [{ 'if-match': '*' }, 200, {}],
    [{ 'if-match': '"b"' }, 412],
    [{ 'if-match': '"a"' }, 412, {}],
    [{ 'if-match': 'W/"a"' }, 412],
    [{ 'if-match': '"a"' }, 412, WEAK],
    [{ 'if-match': 'W/"a"' }, 412, WEAK],
    [{ 'if-unmodified-since': THEN }, 200],
    [{ 'if-unmodified-since': BEFORE }, 412],
    [{ 'if-unmodified-since': BEFORE }, 200, {}],
    [{ 'if-unmodified-since': '1990' }, 200],
    [{ 'if-match': '"a"', 'if-unmodified-since': BEFORE }, 200],
    [{ 'if-match': '"b"', 'if-none-match': '"a"' }, 412],
    [{ 'if-match': '"a"', 'if-none-match': '"a"' }, 304],
    [{ 'if-none-match': '"a"' }, 304],
    [{ 'if-none-match': '"a"' }, 304, STRONG, 'HEAD'],
    [{ 'if-none-match': '"a"' }, 412, STRONG, 'PUT'],
    [{ 'if-none-match': 'W/"a"' }, 304],
    [{ 'if-none-match': '"a"' }, 304, WEAK],
    [{ 'if-none-match': '"b" ,, W/"a"' }, 304, WEAK],
    [{ 'if-none-match': '"x", "a,b"' }, 304, { etag: '"a,b"' }],
    [{ 'if-none-match': 'x, v1' }, 304, { etag: 'v1' }],
    [{ 'if-none-match': '*' }, 304, {}],
    [{ 'if-none-match': '"*"' }, 200],
    [{ 'if-none-match': '"A", "aa"' }, 200],
    [{ 'if-none-match': '"a"' }, 200, {}],
    [{ 'if-none-match': '"a"', 'cache-control': 'no-cache' }, 304],
    [{ 'if-none-match': '"b"', 'if-modified-since': THEN }, 200],
    [{ 'if-none-match': '"a"', 'if-modified-since': BEFORE }, 304],
    [{ 'if-modified-since': BEFORE }, 200],
    [{ 'if-modified-since': THEN }, 304],
    [{ 'if-modified-since': AFTER }, 304],
    [{ 'if-modified-since': 'Sunday, 06-Nov-94 08:49:37 GMT' }, 304],
    [{ 'if-modified-since': 'Sun Nov  6 08:49:37 1994' }, 304],
    [{ 'if-modified-since': 'version 2030' }, 200],
    [{ 'if-modified-since': `${THEN}, ${AFTER}` }, 200],
    [{ 'if-modified-since': THEN }, 200, {}],
    [{ 'if-modified-since': THEN }, 200, STRONG, 'POST']
  ]
  for (const [headers, status, current = STRONG, method = 'GET'] of table) {
    t.equal(judgeConditions({ method, headers }, current), status, JSON.stringify([method, headers, current.etag]))
  }
})

t.test('ranges follow RFC 9110 §14', async (t) => {
  const table = [
    [undefined, 'whole'],
    ['bytes=0-0', [0, 0]],
    ['bytes=10-19', [10, 19]],
    ['BYTES=10-', [10, 99]],
    ['bytes=99-100', [99, 99]],
    [`bytes=0-${'9'.repeat(400)}`, [0, 99]],
    ['bytes=-1', [99, 99]],
    ['bytes=-101', [0, 99]],
    ['bytes=5-9, 0-4,,2-3', [0, 9]],
    ['bytes=200-,3-4', [3, 4]],
    ['bytes=0-1,3-4', 'whole'],
    [`bytes=${'0-1,'.repeat(64)}`, [0, 1]],
    [`bytes=${'0-1,'.repeat(65)}`, 'whole'],
    ['bytes=100-', 'unsatisfiable'],
    ['bytes=100-200,300-', 'unsatisfiable'],
    ['bytes=-0', 'unsatisfiable'],
    ['bytes=0-', 'unsatisfiable', 0],
    ['bytes=-5', 'whole', 0],
    ...['bytes=5-4', 'bytes=', 'bytes=-', 'bytes=a-b', 'bytes=1e1-', 'bytes=0-1,x', 'items=0-1', '0-1']
      .map((invalid) => [invalid, 'whole'])
  ]
  for (const [range, outcome, size = 100] of table) {
    const expected = Array.isArray(outcome) ? { start: outcome[0], end: outcome[1] } : outcome
    t.strictSame(judgeRange({ method: 'GET', headers: { range } }, STRONG, size), expected, range?.slice(0, 40))
  }
  for (const method of ['HEAD', 'POST']) {
    t.equal(judgeRange({ method, headers: { range: 'bytes=0-1' } }, STRONG, 100), 'whole', method)
  }
})

t.test('If-Range needs a strong tag or the very date', async (t) => {
  const table = [
    ['"a"', true], [THEN, true], [THEN, true, WEAK],
    ['"b"', false], ['"b", "a"', false], ['*', false], ['W/"a"', false], ['W/"a"', false, WEAK], ['"a"', false, WEAK],
    [BEFORE, false], [AFTER, false], [THEN, false, {}], ['', false]
  ]
  for (const [ifRange, isPartial, current = STRONG] of table) {
    const judge = (range) => judgeRange({ method: 'GET', headers: { range, 'if-range': ifRange } }, current, 100)
    const expected = isPartial ? [{ start: 0, end: 1 }, 'unsatisfiable'] : ['whole', 'whole']
    t.strictSame([judge('bytes=0-1'), judge('bytes=500-')], expected, `${ifRange} for ${current.etag}`)
  }
})

t.test('any text becomes an entity tag of its own', async (t) => {
  const table = [
    ['v1', '"v1"'], ['"v1"', '"v1"'], ['W/"v1"', 'W/"v1"'], ['', '""'],
    ['a "b"\r\n', '"a%20%22b%22%0D%0A"'], ['a%20', '"a%2520"'], ['茶', '"%E8%8C%B6"']
  ]
  for (const [text, tag] of table) t.equal(toEntityTag(text), tag)
})
