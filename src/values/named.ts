/** Gives a wrapper the name of what it wraps, which tracers and stack traces show. */
export function named<Wrapper extends object> (name: string, wrapper: Wrapper): Wrapper {
  return Object.defineProperty(wrapper, 'name', { value: name })
}
