// The plugin's own pages. Their templates are strings, not files, so that they survive a bundler.
import type { FastifyReply } from 'fastify'
import { isObject } from '../values/kinds.js'

/** What the frame of every built-in page shows. */
export interface PageFrame {
  lang: string
  title: string
  styleNonce: unknown
}

/** The template of a whole page, around its own style rules and content. */
export function framed (style: string, content: string): string {
  return `<!doctype html>
<html lang="<%= it.lang %>">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title><%= it.title %></title>
<style<% if (it.styleNonce) { %> nonce="<%= it.styleNonce %>"<% } %>>
:root { color-scheme: light dark }
body { margin: 0; min-height: 100vh; display: grid; place-items: center; font: 1rem/1.5 system-ui, sans-serif }
${style}
</style>
</head>
<body>
<main>
${content}
</main>
</body>
</html>
`
}

/** The nonce that @fastify/helmet's `enableCSPNonces` asks of a style element. */
export function styleNonceOf (reply: FastifyReply): unknown {
  const nonces: unknown = Reflect.get(reply, 'cspNonce')
  return isObject(nonces) ? nonces.style : undefined
}

/** Loads Eta and compiles at the first use, so that an app pays only for the pages that it shows. */
export function renderer<Data extends object> (source: string): (data: Data) => Promise<string> {
  let render: Promise<(data: Data) => string> | undefined
  return async (data) => {
    render ??= import('eta').then(({ Eta }) => {
      const eta = new Eta()
      const compiled = eta.compile(source)
      return (each) => eta.render(compiled, each)
    })
    return (await render)(data)
  }
}
