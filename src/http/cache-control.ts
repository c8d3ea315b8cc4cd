import type { FastifyReply } from 'fastify'

/** Cache-Control, and the headers with its syntax that only a CDN reads, such as CDN-Cache-Control. */
const DIRECTIVE_HEADER = /^(?:(?:.*-)?cache-control|surrogate-control|edge-control)$/
const DIRECTIVE = /(?:"[^"]*"?|[^,"])+/g
const RESTRICTS = /^(?:private|no-cache|no-store)\b/i

/** `name` is in lower case. */
export function holdsCacheDirectives (name: string): boolean {
  return DIRECTIVE_HEADER.test(name)
}

/** The directives of such a header that forbid or restrict caching. The empty string if it has none. */
export function restrictionsIn (header: unknown): string {
  const directives = (String(header).match(DIRECTIVE) ?? []).map((directive) => directive.trim())
  return directives.filter((directive) => RESTRICTS.test(directive)).join(', ')
}

/** Takes every cache lifetime off a reply, also from the headers that only a CDN reads. What restricts caching stays. */
export function keepOnlyCacheRestrictions (reply: FastifyReply): void {
  for (const [name, value] of Object.entries(reply.getHeaders())) {
    // For nginx, 0 forbids caching and any other number is a lifetime.
    const isLifetime = name === 'expires' || (name === 'x-accel-expires' && String(value) !== '0')
    if (!isLifetime && !holdsCacheDirectives(name)) continue
    const kept = restrictionsIn(value)
    reply.removeHeader(name).raw.removeHeader(name)
    if (kept !== '') reply.header(name, kept)
  }
}
