// The errors for a value that its schema cannot filter without losing data or showing too much.
import { errors } from '../errors.js'

function refusal (place: string, needed: string, found: string, remedy: string): Error {
  return new errors.FST_RESPOND_INVALID_VALUE(place, 'data', needed, found, remedy)
}

export function listForObject (place: string): Error {
  return refusal(place, 'an object, as the response schema describes one', 'a list',
    'Return one object, or describe an array in the schema.')
}

export function listForRow (place: string): Error {
  return refusal(place, 'each row by itself', 'a list of rows in place of a row',
    'Yield the rows one by one, as with yield* page, or flatten the array.')
}

export function rowsForEnvelope (place: string): Error {
  return refusal(place, 'an object around its rows, as the response schema describes', 'the rows alone',
    'Return that object, with the rows in one of its properties.')
}

export function streamForWholeList (place: string, isTuple: boolean): Error {
  const reason = isTuple ? 'the response schema is a tuple' : 'the response schema judges the list as a whole'
  return refusal(place, `an array, as ${reason}`, 'a stream', 'Return an array.')
}

export function rowNotFiltered (place: string, cause?: unknown): Error {
  const problem = 'the plugin could not confirm that the serializer filters the rows of a stream. ' +
    'Return an array, or give the route a serializer that takes one row.'
  return new errors.FST_RESPOND_INVALID_OPTION(place, problem, { cause })
}

export function rowLeftOut (place: string): Error {
  const problem = 'the serializer left out a row of a stream. Remove unwanted rows before you return the stream.'
  return new errors.FST_RESPOND_INVALID_OPTION(place, problem)
}

export function streamForNoList (place: string, key: string): Error {
  return refusal(place, `what the response schema describes for "${key}"`, 'a stream there',
    'Describe that property as an array in the response schema.')
}

export function twoStreams (place: string, keys: readonly string[]): Error {
  return refusal(place, 'one stream at most', `streams in "${keys.join('" and "')}"`,
    'Keep one stream, and collect the others into arrays.')
}

export function bytesForRows (place: string, key: string): Error {
  return refusal(place, `rows in "${key}"`, 'a stream of bytes there',
    'Return a stream of bytes by itself, or give a stream of objects.')
}

export function envelopeNeedsRows (place: string): Error {
  return refusal(place, 'an array, as the serializer does not keep the rows apart from the object around them',
    'a stream inside an object', 'Collect the rows into an array.')
}

export function rowsAreNoList (place: string, path: string): Error {
  return refusal(place, `an array or a stream in "${path}"`, 'something else there',
    "Return the rows in that property, or correct the writer's rows option.")
}

export function instanceForText (place: string, path: string, className: string): Error {
  return refusal(place, `text in "${path}"`, `an instance of ${className} there, which has no toString()`,
    'Convert it to a string, or describe that property as an object.')
}

export function textForObject (place: string, path: string): Error {
  return refusal(place, `an object in "${path}"`, 'a string there', 'Parse a JSON column with JSON.parse(), or describe it as a string.')
}

export function bytesForText (place: string, path: string): Error {
  return refusal(place, `text in "${path}"`, 'bytes that are not UTF-8 there', "Give that property format: 'byte', which sends them as base64.")
}
