// A compiled encoder writes the same bytes as the general one, so only its generated function shows which of them ran.

const ENCODER = 'return function (o, p, v)'
const GIVES_UP = -1

/**
 * Counts the values that compiled encoders write during a test, and the calls of Fastify's serializers.
 * While `areOn` is false, the encoders give up on every value.
 */
export function watchEncoders (t) {
  const encoders = { areOn: true, written: 0, serialized: 0 }
  const watched = (encode) => (...args) => {
    const position = encoders.areOn ? encode(...args) : GIVES_UP
    if (position !== GIVES_UP) encoders.written++
    return position
  }
  const counted = (serialize) => (value) => {
    encoders.serialized++
    return serialize(value)
  }
  const original = Function
  globalThis.Function = new Proxy(original, {
    construct (target, args) {
      const make = Reflect.construct(target, args)
      if (args[1] === 'serializer') return (...parts) => counted(make(...parts))
      return String(args.at(-1)).includes(ENCODER) ? (constants) => watched(make(constants)) : make
    }
  })
  t.teardown(() => { globalThis.Function = original })
  return encoders
}
