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
