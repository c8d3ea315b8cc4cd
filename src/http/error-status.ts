/** The error status that a thrown value asks for, by either of the names that Fastify reads. */
export function errorStatus (thrown: unknown): number | undefined {
  const { statusCode, status } = Object(thrown)
  return [statusCode, status].find((each) => Number.isInteger(each) && each >= 400 && each <= 599)
}
