// Generates the compiled filter: a function for each object and list of a plan, which copies what is visible.
import { guardPromise } from '../../values/stray-promises.js'
import { keyLiteral, Program } from '../../encode/program.js'
import { isScalarPlan, optionsOf, withoutNull, type ArrayPlan, type Literal, type Member, type ObjectPlan, type Option, type Plan } from './plan/plan.js'
import { areTagged, tagsOf } from './plan/unions.js'
import { Runtime } from './runtime.js'
import { dateFallback, emptyListForNull, emptyObjectForNull, misfit, scalarFallback, type Fallback } from './scalars.js'

/**
 * Gives what parsing the serializer's JSON would, except that a member which is left out may be there as undefined.
 * Gives undefined for a misfit, which the serializer must then judge.
 */
export type Copy = (value: unknown) => unknown

interface Mode {
  /** Whether it reads a value as Fastify's validator does, without `toJSON`. Its copy is then dropped. */
  readonly validates: boolean
  /** False within an option of a union that has rivals, since a converted value might be valid where the given one is not. */
  readonly converts: boolean
}

const MODES = [false, true].flatMap((validates) => [false, true].map((converts) => ({ validates, converts })))
const modeOf = (validates: boolean, converts: boolean): Mode => MODES[2 * Number(validates) + Number(converts)] as Mode

const MOST_SPELLED_OUT = 8
const IS_RECORD = (value: string): string => `typeof ${value} === 'object' && ${value} !== null && !Array.isArray(${value})`
const IS_SCALAR = {
  string: (value: string) => `typeof ${value} === 'string'`,
  integer: (value: string) => `Number.isInteger(${value})`,
  number: (value: string) => `Number.isFinite(${value})`,
  boolean: (value: string) => `typeof ${value} === 'boolean'`
}

/** Undefined where no value could fit, or the schema is too large. */
export function compileFilter (plan: Plan, runtime: Runtime, mode = modeOf(false, true)): Copy | undefined {
  const copy = plan.kind === 'never'
    ? undefined
    : Program.build<Copy>({ parameters: 'v', misfit: 'undefined' }, (program) =>
      `${new Generator(program, runtime).visit(plan, 'v', mode)} return v`)
  return copy && ((value) => {
    try {
      return copy(value)
    } catch {
      // The serializer meets the same fault, and knows how to report it.
      return undefined
    }
  })
}

class Generator {
  readonly #program: Program
  readonly #runtime: Runtime
  readonly #fallbacks = new Map<string, Fallback>()

  constructor (program: Program, runtime: Runtime) {
    this.#program = program
    this.#runtime = runtime
  }

  /** Statements that replace a variable by what is visible of it, or return for a misfit. */
  visit (plan: Plan, value: string, mode: Mode): string {
    const options = optionsOf(plan)
    const objects = options.filter((option) => option.kind === 'object')
    const list = options.find((option) => option.kind === 'array')
    const branches = options.flatMap((option) => this.#scalarBranch(option, value) ?? [])
    // Of several lists the first is tried, since nothing cheap proves that a value is not valid under it.
    const listMode = options.findLast(({ kind }) => kind === 'array') === list ? mode : modeOf(mode.validates, false)
    if (list !== undefined) branches.push(`if (Array.isArray(${value})) { ${this.#call(list, value, listMode)} }`)
    if (objects.length > 0) branches.push(`if (${this.#isRecord(options, value)}) { ${this.#pick(plan, objects, value, mode)} }`)
    return [...branches, `if ((${value} = ${this.#constant(this.#fallback(plan, mode))}(${value})) === undefined) return;\n`].join(' else ')
  }

  #constant (value: unknown): string {
    return this.#program.constant(value)
  }

  #scalarBranch (option: Option, value: string): string | undefined {
    if (option.kind === 'literal') return `if (${this.#isOneOf(option.values, value)}) {}`
    if (option.kind === 'anything') return `if (${IS_SCALAR.string(value)} || ${IS_SCALAR.boolean(value)} || ${value} === null) {}`
    if (!isScalarPlan(option)) return undefined
    const limits = option.accepts === undefined ? '' : ` && ${this.#constant(option.accepts)}(${value})`
    // JSON has no negative zero.
    const isNumber = option.kind === 'integer' || option.kind === 'number'
    return `if (${IS_SCALAR[option.kind](value)}${limits}) {${isNumber ? ` if (${value} === 0) ${value} = 0 ` : ''}}`
  }

  #isOneOf (values: readonly Literal[], value: string): string {
    if (values.length > MOST_SPELLED_OUT) return `${this.#constant(new Set(values))}.has(${value})`
    return values.map((literal) => `${value} === ${typeof literal === 'string' ? this.#constant(literal) : literal}`).join(' || ')
  }

  /** Beside a string, Fastify takes an object for one if it has a `toJSON`, or a `toString` of its own. */
  #isRecord (options: readonly Option[], value: string): string {
    if (!options.some(({ kind }) => kind === 'string')) return IS_RECORD(value)
    return `${IS_RECORD(value)} && ${value}.toJSON === undefined && ${value}.toString === Object.prototype.toString`
  }

  #fallback (plan: Plan, { converts }: Mode): Fallback {
    const only = withoutNull(plan)
    if (only.kind === 'anything') return this.#runtime.copyAnything
    if (plan.kind === 'object' && plan.castsNull) return emptyObjectForNull
    if (plan.kind === 'array' && plan.castsNull) return emptyListForNull
    if (!isScalarPlan(only)) {
      const forDates = optionsOf(plan).filter(isScalarPlan).find(({ takesDates }) => takesDates)
      return forDates === undefined ? misfit : dateFallback(forDates)
    }
    // Like scalars share one, so that like objects get the same source.
    const key = JSON.stringify([only, converts])
    const fallback = (only.accepts ? undefined : this.#fallbacks.get(key)) ?? scalarFallback(only, this.#runtime, converts)
    if (only.accepts === undefined) this.#fallbacks.set(key, fallback)
    return fallback
  }

  /** Fastify takes the first valid object. The first that may be valid is tried, so that a misfit never falls to the next. */
  #pick (plan: Plan, objects: readonly ObjectPlan[], value: string, mode: Mode): string {
    const [only, second] = objects
    if (only !== undefined && second === undefined) return this.#call(only, value, mode)
    const tests = objects.map((object) => this.#mayBeValid(object, value))
    const isTagged = areTagged(objects)
    const isExclusive = plan.kind === 'union' && plan.isExclusive && !isTagged
    const inner = isTagged ? mode : modeOf(mode.validates, false)
    const rivals = isExclusive ? `if (${tests.map((test) => `(${test} ? 1 : 0)`).join(' + ')} > 1) return;` : ''
    const branches = objects.map((object, index) => `if (${tests[index]}) { ${this.#call(object, value, inner)} }`)
    return `${rivals} ${branches.join(' else ')} else return ${this.#constant(misfit)}(${value});`
  }

  #mayBeValid (object: ObjectPlan, value: string): string {
    const name = this.#program.test([
      ...[...tagsOf(object)].map(([key, values]) =>
        `{ const x = ${this.#guardedRead(key)}; if (x !== undefined && !(${this.#isOneOf(values, 'x')})) return false }`),
      ...object.required.map((key) => `if (${this.#guardedRead(key)} === undefined) return false;`),
      'return true'
    ].join('\n'))
    return `${name}(${value})`
  }

  #call (plan: ObjectPlan | ArrayPlan, value: string, mode: Mode): string {
    const name = this.#program.define(plan, mode, () => plan.kind === 'object' ? this.#object(plan, mode) : this.#array(plan, mode))
    return `if ((${value} = ${name}(${value}, a)) === undefined) return;`
  }

  #object (plan: ObjectPlan, mode: Mode): string {
    const { members, required } = plan
    const giveUp = `return ${this.#constant(misfit)}(v);`
    const unlisted = required.filter((key) => !members.some((member) => member.key === key))
    // A list, a Map and a stream are all more than their members show.
    const isMore = "v[Symbol.iterator] !== undefined || v[Symbol.asyncIterator] !== undefined || typeof v.pipe === 'function'"
    return `if (typeof v.then === 'function') ${giveUp}
      ${mode.validates ? '' : this.#toJson(plan, giveUp, mode)}
      if (${isMore}) return;
      ${unlisted.map((key) => `if (${this.#guardedRead(key)} === undefined) return;`).join('\n')}
      ${members.map((member, index) => this.#member(member, `x${index}`, mode)).join('')}
      const r = { ${members.map(({ key }, index) => `${keyLiteral(key)}: x${index}`).join(', ')} };
      ${this.#extras(plan, mode)}
      return ${this.#inOrder(members.map(({ key }) => key))}`
  }

  /** An object lists keys that are numbers first. Where Fastify does not, a view of the copy keeps its order. */
  #inOrder (keys: readonly string[]): string {
    if (Object.keys(Object.fromEntries(keys.map((key) => [key, 0]))).every((key, index) => key === keys[index])) return 'r'
    this.#runtime.hasViews = true
    return `new Proxy(r, ${this.#constant({ ownKeys: (copy: object) => [...new Set([...keys, ...Object.keys(copy)])] })})`
  }

  #guardedRead (key: string): string {
    return `${this.#constant(guardPromise)}(v[${keyLiteral(key)}])`
  }

  #toJson (plan: ObjectPlan, giveUp: string, mode: Mode): string {
    const validator = plan.isValidated ? `if (${this.#validatorOf(plan, mode)}(v) === undefined) return;` : ''
    return `if (typeof v.toJSON === 'function') {
      ${validator} v = v.toJSON(); if (!(${IS_RECORD('v')}) || typeof v.then === 'function') ${giveUp} }`
  }

  /** Compiled when first needed, as most values have no `toJSON`. */
  #validatorOf (plan: ObjectPlan, { converts }: Mode): string {
    const runtime = this.#runtime
    let validate: Copy | undefined
    return this.#constant((value: unknown) => (validate ??= compileFilter(plan, runtime, modeOf(true, converts)) ?? misfit)(value))
  }

  #member ({ key, plan, absent }: Member, variable: string, mode: Mode): string {
    const ifAbsent = absent === 'skip' ? '{}' : absent === 'misfit' ? 'return;' : `${variable} = ${this.#constant(absent.value)};`
    return `let ${variable} = v[${keyLiteral(key)}]; if (${variable} === undefined) ${ifAbsent} else ${this.visit(plan, variable, mode)}`
  }

  #extras ({ members, extras, isStrict, isValidated }: ObjectPlan, mode: Mode): string {
    if (extras.length === 0 && !isStrict) return ''
    // An object would put a key that is a number first, where Fastify writes it after the listed ones.
    const isMisplaced = `k === '__proto__'${members.length === 0 ? '' : ` || ${this.#constant(/^\d+$/)}.test(k)`}`
    const branches = extras.map(({ pattern, plan }) => `if (${this.#matches(pattern)}) {
      if (${isMisplaced}) return;
      let x = v[k];
      if (x === undefined) ${isValidated ? 'return;' : 'continue;'}
      ${this.visit(plan, 'x', mode)} r[k] = x; continue }`)
    const pattern = extras[0]?.pattern
    // The validator reads a pattern as Unicode, and the serializer does not.
    const disagree = isValidated && pattern !== undefined ? `if (${this.#matches(pattern, 'u')} !== ${this.#matches(pattern)}) return;` : ''
    return `for (const k in v) {
      ${members.length === 0 ? '' : `if (${this.#constant(new Set(members.map(({ key }) => key)))}.has(k)) continue;`}
      if (!Object.prototype.hasOwnProperty.call(v, k)) ${isValidated ? 'return;' : 'continue;'}
      ${disagree} ${branches.join('\n')} ${isStrict ? 'return;' : ''} }`
  }

  #matches (pattern: string | undefined, flags?: string): string {
    return pattern === undefined ? 'true' : `${this.#constant(new RegExp(pattern.replace(/\\*\//g, '\\/'), flags))}.test(k)`
  }

  #array ({ tuple, items, least, most }: ArrayPlan, mode: Mode): string {
    // In a tuple Fastify casts nothing, and takes no instance for an object.
    const members = tuple.map((member, index) => `if (n > ${index}) { let x = v[${index}]; const given = x;
      ${this.visit(member, 'x', mode)}
      if (x !== given && given?.constructor !== Object && !Array.isArray(given) && !(given instanceof Date)) return;
      r.push(x) }`)
    return `const n = v.length; if (n < ${least} || n > ${most}) return;
      const r = []; ${members.join('\n')}
      for (let i = ${tuple.length}; i < n; i++) { let x = v[i]; ${this.visit(items, 'x', mode)} r.push(x) }
      return r`
  }
}
