// The members that docs/own-writer.md lists.
const WRITER = ['mediaTypes', 'format', 'prepare', 'describeResponse', 'writesEmpty', 'variant', 'declines', 'writerFor']
const CONTEXT = ['request', 'reply', 'route', 'mediaType', 'schema', 'signal', 'notFound', 'filter', 'rows', 'ownsReply', 'reportStreamError']

function only (names, holder) {
  const present = names.filter((name) => holder[name] !== undefined)
  return Object.fromEntries(present.map((name) => [name, typeof holder[name] === 'function' ? holder[name].bind(holder) : holder[name]]))
}

function wrapBody (body) {
  if (body?.data !== undefined) return only(['data', 'encode', 'stream'], body)
  return body?.[Symbol.asyncIterator] === undefined ? body : only([Symbol.asyncIterator, 'interrupt'], body)
}

/** A writer that forwards only what is documented: of the writer, of its context and of its body. */
export function wrap (writer) {
  return { ...only(WRITER, writer), write: async (value, context) => wrapBody(await writer.write(value, only(CONTEXT, context))) }
}
