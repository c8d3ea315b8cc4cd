import { Check } from '@sinclair/typebox/value'
import type { Writer } from '../contract.js'
import { errors, show } from '../errors.js'
import { isObject } from '../values/kinds.js'
import { MediaTypes } from './check-options.js'

/** Gives back what keeps the writer contract, and throws a coded error for anything else. */
export function checkWriter (candidate: unknown, place: string): Writer {
  function refuse (found: string, remedy: string): never {
    throw new errors.FST_RESPOND_INVALID_WRITER(place, found, remedy)
  }

  if (typeof candidate === 'function') {
    const { name } = candidate
    if (name === '' || name === 'writer') refuse('a function', 'Pass an object with that function as its write method.')
    if (typeof candidate.prototype?.write === 'function') refuse(`the class ${name}`, `Pass an instance: new ${name}().`)
    refuse(`the function ${name}`, `Call it: ${name}().`)
  }
  if (!isObject(candidate) || typeof candidate.write !== 'function') {
    refuse(show(candidate), 'Pass a writer such as json(), or an object with a write method.')
  }
  const { mediaTypes, format } = candidate
  if (mediaTypes !== undefined && !Check(MediaTypes, mediaTypes)) refuse(`one whose mediaTypes are ${show(mediaTypes)}`, `Give it ${MediaTypes.description}.`)
  if (format !== undefined && typeof format !== 'string') {
    refuse(`one whose format is ${show(format)}`, 'Set format to a string, or remove it.')
  }
  for (const name of ['prepare', 'describeResponse', 'writesEmpty', 'variant', 'declines', 'writerFor']) {
    const method = candidate[name]
    if (method === undefined || typeof method === 'function') continue
    refuse(`one whose ${name} is ${show(method)}`, 'Make it a method, or remove it.')
  }
  return candidate as unknown as Writer
}
