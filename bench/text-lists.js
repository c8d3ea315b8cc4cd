// Two dozen lists as a large REST API has them: wide records that are mostly text and URLs, with nested users.
import { readFileSync } from 'node:fs'

const NOUNS = ('issues pulls commits releases deployments hooks teams projects milestones labels branches tags ' +
  'comments reviews checks runs jobs artifacts gists forks alerts packages invitations events').split(' ')
const WORDS = 'fix the build when a cache is cold and add tests for empty input to keep large uploads from timing out'.split(' ')
const PAGE_SIZE = 30

const text = { type: 'string' }
const words = (seed, count) => Array.from({ length: count }, (_, at) => WORDS[(seed * 7 + at * 3) % WORDS.length]).join(' ')
const time = (id) => new Date(Date.UTC(2025, 0, 1) + id * 7_654_000).toISOString().replace('.000', '')

// A field is its schema, and its value for the record of that number.
const link = (path) => [{ ...text, format: 'uri' }, (id) => `https://api.example.com/${path.replace('ID', 1_296_000 + id)}`]
const links = (base, names) => Object.fromEntries(names.map((name) => [`${name}_url`, link(`${base}/ID/${name}`)]))
const orNull = ([schema, valueOf], every) => [{ ...schema, nullable: true }, (id) => id % every === 0 ? null : valueOf(id)]
const object = (fields) => [
  { type: 'object', properties: Object.fromEntries(Object.entries(fields).map(([key, [schema]]) => [key, schema])), required: Object.keys(fields).slice(0, -2) },
  (id) => Object.fromEntries(Object.entries(fields).map(([key, [, valueOf]]) => [key, valueOf(id)]))
]
const identity = (noun) => ({ id: [{ type: 'integer' }, (id) => 1_296_000 + id], node_id: [text, (id) => btoa(`04:${noun}${id}`)], url: link(`${noun}/ID`) })

const user = object({
  login: [text, (id) => `user-${id % 7}`],
  ...identity('users'),
  ...links('users', ['avatar', 'html', 'followers', 'following', 'starred', 'teams', 'repos', 'events']),
  type: [text, () => 'User'],
  site_admin: [{ type: 'boolean' }, () => false]
})

function record (noun, index) {
  return object({
    ...identity(noun),
    name: [text, (id) => words(id, 4)],
    ...links(noun, NOUNS.slice(0, 2 + index % 5 * 3)),
    state: [{ ...text, enum: ['open', 'closed'] }, (id) => id % 3 === 0 ? 'closed' : 'open'],
    ...index % 4 > 0 && { creator: user },
    ...index % 6 === 1 && { assignee: orNull(user, 2) },
    ...index % 3 === 0 && { body: orNull([text, (id) => `${words(id, 12)}.\r\n"${words(id + 1, 3)}"`], 5) },
    [`${noun}_count`]: [{ type: 'integer' }, (id) => id * 3],
    locked: [{ type: 'boolean' }, (id) => id % 9 === 0],
    created_at: [{ ...text, format: 'date-time' }, time],
    closed_at: orNull([{ ...text, format: 'date-time' }, time], 2)
  })
}

/** `BENCH_LISTS` may name a JSON file of the same form, to measure an API of your own. */
export function textLists () {
  if (process.env.BENCH_LISTS) return JSON.parse(readFileSync(process.env.BENCH_LISTS))
  // Parsed from JSON, so that the strings are flat, as those from a database are.
  return JSON.parse(JSON.stringify(NOUNS.map(record).map(([items, valueOf]) =>
    ({ schema: { type: 'array', items }, rows: Array.from({ length: PAGE_SIZE }, (_, id) => valueOf(id)) }))))
}
