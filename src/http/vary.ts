import type { FastifyReply } from 'fastify'

/** Adds a request header's name to Vary, once, beside what is there. */
export function addVary (reply: FastifyReply, name: string): void {
  const current = reply.getHeader('vary')
  if (current === undefined || current === '') {
    reply.header('vary', name)
    return
  }
  const listed = String(current).toLowerCase().split(',').map((member) => member.trim())
  if (listed.includes('*') || listed.includes(name.toLowerCase())) return
  reply.header('vary', [current, name].flat().join(', '))
}

/** Sets a header as `reply.header` does, except that Vary is merged: CORS and others have put names there. */
export function setHeader (reply: FastifyReply, name: string, value: unknown): void {
  if (name.toLowerCase() !== 'vary') {
    reply.header(name, value)
    return
  }
  for (const member of String(value).split(',')) {
    if (member.trim() !== '') addVary(reply, member.trim())
  }
}

export function setHeaders (reply: FastifyReply, headers: object): void {
  for (const [name, value] of Object.entries(headers)) setHeader(reply, name, value)
}
