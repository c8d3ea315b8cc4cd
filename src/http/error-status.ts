/** A property of a thrown value, which may be anything: a primitive, or an object whose getter throws. */
export function memberOf (thrown: unknown, name: string): unknown {
  try {
    return typeof thrown === 'object' && thrown !== null ? Reflect.get(thrown, name) : undefined
  } catch {
    return undefined
  }
}

/** The error status that a thrown value asks for, by either of the names that Fastify reads. */
export function errorStatus (thrown: unknown): number | undefined {
  return [memberOf(thrown, 'statusCode'), memberOf(thrown, 'status')].find(isErrorStatus)
}

export function isErrorStatus (status: unknown): status is number {
  return typeof status === 'number' && Number.isInteger(status) && status >= 400 && status <= 599
}
