import type { FastifyBaseLogger } from 'fastify'

const SHOWS_WARNINGS = ['trace', 'debug', 'info', 'warn']

export function showsWarnings (log: FastifyBaseLogger): boolean {
  return SHOWS_WARNINGS.includes(log.level)
}

/** Tells the app's author of a mistake: in the log, or as a process warning when the log would not show it. */
export function warn (log: FastifyBaseLogger, mistake: { code: string, message: string }, details?: object): void {
  const { code, message } = mistake
  if (showsWarnings(log)) log.warn({ code, ...details }, message)
  else process.emitWarning(message, { code })
}
