import { createHash } from 'node:crypto'
import { framed, renderer, type PageFrame } from '../../views/built-in.js'
import type { Field } from './fields.js'

/** How long the script waits for the browser to leave, before it offers the button. */
const PATIENCE_MS = 4000

// A field's name can hide any property of its form, so the script goes through the prototypes.
// The button is there until the script has run, which covers a blocked script as <noscript> would not. It comes back
// for a target that hangs or answers 204. A page that the history brings back waits for a click.
const SCRIPT = `(function () {
  var form = document.currentScript.previousElementSibling;
  var visit = performance.getEntriesByType('navigation')[0];
  if (visit && visit.type === 'back_forward') return;
  var button = Element.prototype.querySelector.call(form, 'button');
  var fallback = [button].concat(Array.from(document.querySelectorAll('[data-redirect-fallback]')));
  function setPosting (isPosting) {
    button.disabled = isPosting;
    fallback.forEach(function (element) { element.style.visibility = isPosting ? 'hidden' : ''; });
  }
  setPosting(true);
  setTimeout(function () { setPosting(false); }, ${PATIENCE_MS});
  addEventListener('pageshow', function (event) { if (event.persisted) setPosting(false); });
  HTMLFormElement.prototype.submit.call(form);
})();`

export const SCRIPT_SOURCE = `'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`

const FORM = `<form method="post" action="<%= it.action %>" enctype="<%= it.enctype %>" accept-charset="<%= it.charset %>"<% if (it.target) { %> target="<%= it.target %>"<% } %>>
<% for (const [name, value] of it.fields) { %>
<input type="hidden" name="<%= name %>" value="<%= value %>">
<% } %>
<button type="submit"><%= it.button %></button>
</form><script>${SCRIPT}</script>`

const STYLE = `main { max-width: 28rem; padding: 2rem; text-align: center }
h1 { margin: 0; font-size: 1.5rem }
button { padding: .6rem 1.6rem; border: 0; border-radius: .4rem; background: #1a56c4; color: #fff; font: inherit; cursor: pointer }
button:focus-visible { outline: 3px solid CanvasText; outline-offset: 2px }`

const CONTENT = `<h1><%= it.title %></h1>
<% if (it.notice) { %><p><%= it.notice %></p><% } %>
<p data-redirect-fallback><%= it.message %></p>
<%~ it.form %>
`

interface FormData {
  action: string
  enctype: string
  charset: string
  target: string | undefined
  button: string
  fields: Field[]
}

interface PageData extends PageFrame {
  /** Shown all the time. */
  notice: string | undefined
  /** Shown with the button. */
  message: string
  form: string
}

export const renderForm = renderer<FormData>(FORM)
export const renderPage = renderer<PageData>(framed(STYLE, CONTENT))
