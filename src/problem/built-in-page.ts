import { unescape } from 'node:querystring'
import type { Writer } from '../contract.js'
import { wantsFragment } from '../http/htmx.js'
import { isObject } from '../values/kinds.js'
import { framed, renderer, styleNonceOf, type PageFrame } from '../views/built-in.js'

interface Mistake {
  field: string
  detail: string
}

interface PageData extends PageFrame {
  status: string
  detail: string
  code: string
  mistakes: Mistake[]
}

const STYLE = `main { box-sizing: border-box; max-width: 36rem; padding: 2rem 1.5rem; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.75rem; line-height: 1.25 }
ul { padding-left: 1.25rem }
.status { margin: 0; font-size: 1.1rem; font-weight: 700; opacity: .7 }
code { font-size: .85rem; opacity: .7 }`

const CONTENT = `<p class="status"><%= it.status %></p>
<h1><%= it.title %></h1>
<% if (it.detail) { %><p><%= it.detail %></p><% } %>
<% if (it.mistakes.length > 0) { %>
<ul>
<% for (const { field, detail } of it.mistakes) { %>
<li><% if (field) { %><b><%= field %></b>: <% } %><%= detail %></li>
<% } %>
</ul>
<% } %>
<% if (it.code) { %><p><code><%= it.code %></code></p><% } %>`

const renderPage = renderer<PageData>(framed(STYLE, CONTENT))
const renderFragment = renderer<PageData>(CONTENT)

/** The page of `html: true`. An app's own members may be anything, so it shows only those that are text. */
export const builtInPage: Writer<Record<string, unknown>> = {
  mediaTypes: ['text/html'],
  write: ({ status, title, detail, code, errors }, { reply }) => (wantsFragment(reply) ? renderFragment : renderPage)({
    lang: 'en',
    styleNonce: styleNonceOf(reply),
    status: textOf(status),
    title: textOf(title),
    detail: textOf(detail),
    code: textOf(code),
    mistakes: Array.isArray(errors) ? errors.map(mistakeOf).filter((mistake) => mistake.detail !== '') : []
  })
}

function textOf (member: unknown): string {
  return typeof member === 'string' || typeof member === 'number' ? String(member) : ''
}

function mistakeOf (entry: unknown): Mistake {
  if (!isObject(entry)) return { field: '', detail: textOf(entry) }
  return { field: fieldOf(textOf(entry.pointer)), detail: textOf(entry.detail) }
}

/** `#/address/post%20code` reads as `address.post code`. */
function fieldOf (pointer: string): string {
  const steps = pointer.replace(/^#?\/?/, '').split('/')
  return steps.map((step) => unescape(step).replaceAll('~1', '/').replaceAll('~0', '~')).join('.')
}
