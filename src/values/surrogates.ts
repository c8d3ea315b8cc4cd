/** Cuts off the first half of a surrogate pair at the end of a text. Alone it would become U+FFFD, so it must wait for the second. */
export function splitOffHalf (text: string): [whole: string, half: string] {
  const endsInHalf = (text.charCodeAt(text.length - 1) & 0xFC00) === 0xD800
  return endsInHalf ? [text.slice(0, -1), text.slice(-1)] : [text, '']
}
