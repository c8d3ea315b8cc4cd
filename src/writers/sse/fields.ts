// Frames server-sent events (HTML Standard §9.2). No text can end its field or add another.
export const COMMENT = ':\n\n'

export function labelFields (name: unknown, id: unknown): string {
  return field('event', name) + field('id', id)
}

/** The data, and the end of the event. */
export function dataField (data: string): string {
  return `data: ${data.replace(/\r\n?|\n/g, '\ndata: ')}\n\n`
}

/** A client ignores an id that holds NUL. */
function field (name: string, value: unknown): string {
  return value === undefined || value === null ? '' : `${name}: ${String(value).replace(/[\r\n\0]+/g, ' ')}\n`
}
