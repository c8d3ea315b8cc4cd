import { createHash } from 'node:crypto'
import { Eta, type TemplateFunction } from 'eta'
import type { Field } from './fields.js'

// A field's name can hide any property of its form, so the script goes through the prototypes.
// The button is there until the script has run, which covers a blocked script as <noscript> would not.
// A page that the history brings back waits for a click.
const SCRIPT = `(function () {
  var form = document.currentScript.previousElementSibling;
  var visit = performance.getEntriesByType('navigation')[0];
  if (visit && visit.type === 'back_forward') return;
  var button = Element.prototype.querySelector.call(form, 'button');
  button.disabled = true;
  addEventListener('pageshow', function (event) { if (event.persisted) button.disabled = false; });
  HTMLFormElement.prototype.submit.call(form);
})();`

export const SCRIPT_SOURCE = `'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`

// The templates are strings, not files, so that they survive a bundler.
const FORM = `<form method="post" action="<%= it.action %>" enctype="<%= it.enctype %>" accept-charset="<%= it.charset %>">
<% for (const [name, value] of it.fields) { %>
<input type="hidden" name="<%= name %>" value="<%= value %>">
<% } %>
<button type="submit"><%= it.button %></button>
</form><script>${SCRIPT}</script>`

const PAGE = `<!doctype html>
<html lang="<%= it.lang %>">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title><%= it.title %></title>
<style<% if (it.styleNonce) { %> nonce="<%= it.styleNonce %>"<% } %>>
:root { color-scheme: light dark }
body { margin: 0; min-height: 100vh; display: grid; place-items: center; font: 1rem/1.5 system-ui, sans-serif }
main { max-width: 28rem; padding: 2rem; text-align: center }
h1 { margin: 0; font-size: 1.5rem }
button { padding: .6rem 1.6rem; border: 0; border-radius: .4rem; background: #1a56c4; color: #fff; font: inherit; cursor: pointer }
button:focus-visible { outline: 3px solid CanvasText; outline-offset: 2px }
button:disabled { opacity: .5; cursor: progress }
</style>
</head>
<body>
<main>
<h1><%= it.title %></h1>
<p><%= it.message %></p>
<%~ it.form %>

</main>
</body>
</html>
`

interface FormData {
  action: string
  enctype: string
  charset: string
  button: string
  fields: Field[]
}

interface PageData {
  lang: string
  title: string
  message: string
  form: string
  styleNonce: string | undefined
}

export const renderForm = renderer<FormData>(FORM)
export const renderPage = renderer<PageData>(PAGE)

function renderer<Data extends object> (source: string): (data: Data) => string {
  const eta = new Eta()
  let compiled: TemplateFunction | undefined
  return (data) => {
    compiled ??= eta.compile(source)
    return eta.render(compiled, data)
  }
}
