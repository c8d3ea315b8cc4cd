import type { FastifyReply } from 'fastify'

const HEADERS = ['content-security-policy', 'content-security-policy-report-only']

/** Lets this one response run an inline script and submit a form. Every other directive stays. */
export function allowScriptedForm (reply: FastifyReply, scriptSource: string): void {
  for (const name of HEADERS) {
    const current = reply.getHeader(name)
    if (current === undefined) continue
    const policies = [current].flat().flatMap((line) => String(line).split(',')).map((policy) => relax(policy, scriptSource)).filter(Boolean)
    if (policies.length === 0) reply.removeHeader(name)
    else reply.header(name, policies.join(', '))
  }
}

/** A browser enforces every policy of a list, so the app's own still holds beside this one. */
export function addSandbox (reply: FastifyReply): void {
  reply.header('content-security-policy', [reply.getHeader('content-security-policy') ?? [], 'sandbox'].flat().join(', '))
}

function relax (policy: string, scriptSource: string): string {
  // Chromium applies form-action to every redirect after the POST, so no list of origins would do.
  const directives = policy.split(';').map((directive) => directive.trim().split(/\s+/))
    .filter(([name]) => name !== '' && name?.toLowerCase() !== 'form-action')
  const find = (wanted: string): string[] | undefined => directives.find(([name]) => name?.toLowerCase() === wanted)

  const fallback = find('default-src')
  if (find('script-src') === undefined && fallback !== undefined) directives.push(['script-src', ...fallback.slice(1)])
  const currentFilter = [find('script-src'), find('script-src-elem')]
  return directives
    .map((directive) => currentFilter.includes(directive) && !allowsInline(directive)
      ? [...directive.filter((source) => source.toLowerCase() !== "'none'"), scriptSource]
      : directive)
    .map((directive) => directive.join(' '))
    .join(';')
}

/** A hash beside 'unsafe-inline' would switch that off for the app's own scripts. */
function allowsInline (sources: string[]): boolean {
  return sources.some((source) => /^'unsafe-inline'$/i.test(source)) && !sources.some((source) => /^'(?:nonce-|sha\d+-|strict-dynamic)/i.test(source))
}
