// Reads the JavaScript in a template's tags as the one program that it becomes.
import { parse, type AnyNode, type CallExpression } from 'acorn'
import type { Eta } from 'eta'
import { isObject } from '../../values/kinds.js'

/** What Eta's parser gives: the template's text, escaped as in a JavaScript string, and its tags. */
export type Part = ReturnType<Eta['parse']>[number]

/** A place in the code of the tag at `index`. A negative offset is just before a part that writes. */
export interface Place {
  readonly index: number
  readonly offset: number
}

/** Where an `if`, a `switch` or a loop begins, takes its next branch, and ends. To be skipped is a branch too. */
export type Branching = 'begin' | 'next' | 'end'

/** A call of `include`, `includeAsync` or `layout` with a literal name. */
export interface Reference extends Place {
  readonly helper: string
  readonly name: string
  /** In a `try`, the template may be meant to be optional. */
  readonly isInTry: boolean
}

export interface Code {
  /** Every variable that the code mentions. */
  readonly variables: Set<string>
  readonly references: Reference[]
  /** The places where another statement can be put in front of one. */
  readonly statements: Place[]
  /** By the index of the tag. */
  readonly branchings: Map<number, Branching[]>
  /** The indexes of the `<%= %>` tags that are one call of `json()`. */
  readonly jsonCalls: Set<number>
}

const HELPERS = ['include', 'includeAsync', 'layout']
const LOOPS = ['ForStatement', 'ForInStatement', 'ForOfStatement', 'WhileStatement']
const OPTIONS = { ecmaVersion: 'latest', allowReturnOutsideFunction: true, allowAwaitOutsideFunction: true } as const
const WRITE = '__write'

/** Undefined when the code cannot be parsed. Eta then reports the mistake, or a plugin makes sense of it. */
export function readCode (parts: readonly Part[]): Code | undefined {
  const starts: number[] = []
  const codeStarts: number[] = []
  let source = ''
  for (const part of parts) {
    const [before, code, after] = statementOf(part)
    starts.push(source.length)
    codeStarts.push(source.length + before.length)
    source += `${before}${code}${after}\n`
  }
  function placeOf (position: number): Place {
    const index = lastIndexUpTo(starts, position)
    return { index, offset: position - (codeStarts[index] as number) }
  }

  try {
    return new CodeReader(placeOf).read(parse(source, OPTIONS))
  } catch {
    return undefined
  }
}

/** The same syntax as Eta generates for each kind of part. */
function statementOf (part: Part): [before: string, code: string, after: string] {
  if (typeof part === 'string') return [`${WRITE};`, '', '']
  if (part.t === 'e') return ['', part.val, '']
  if (part.t === 'i') return [`${WRITE}(`, part.val, ');']
  return part.t === 'r' ? [`${WRITE}+=`, part.val, ';'] : [`${WRITE};`, '', '']
}

function lastIndexUpTo (sorted: readonly number[], limit: number): number {
  let [low, high] = [0, sorted.length - 1]
  while (low < high) {
    const middle = Math.ceil((low + high) / 2)
    if ((sorted[middle] as number) <= limit) low = middle
    else high = middle - 1
  }
  return low
}

class CodeReader {
  readonly #code: Code = { variables: new Set(), references: [], statements: [], branchings: new Map(), jsonCalls: new Set() }
  readonly #placeOf: (position: number) => Place
  /** The names that occur other than in a call. A helper among them may be a variable of the template's own. */
  readonly #shadowed = new Set<string>()
  /** The end of the latest function that lies within one tag. */
  #verbatimUntil = 0

  constructor (placeOf: (position: number) => Place) {
    this.#placeOf = placeOf
  }

  read (program: AnyNode): Code {
    this.#visit(program, false)
    return { ...this.#code, references: this.#code.references.filter(({ helper }) => !this.#shadowed.has(helper)) }
  }

  #visit (node: AnyNode, isInTry: boolean): void {
    const statements = node.type === 'SwitchCase' ? node.consequent : node.type === 'Program' || node.type === 'BlockStatement' ? node.body : []
    // A template may print such a function, to run it in the browser.
    if (node.type.includes('Function') && this.#placeOf(node.start).index === this.#placeOf(node.end - 1).index) {
      this.#verbatimUntil = Math.max(this.#verbatimUntil, node.end)
    }
    for (const statement of statements) {
      if (!('directive' in statement) && statement.start >= this.#verbatimUntil) this.#code.statements.push(this.#placeOf(statement.start))
    }
    if (node.type === 'Identifier') for (const names of [this.#shadowed, this.#code.variables]) names.add(node.name)
    if (node.type === 'CallExpression' && node.callee.type === 'Identifier') return this.#visitCall(node, node.callee.name, isInTry)

    const laterBranches = node.type === 'IfStatement' ? [node.alternate ?? []].flat() : node.type === 'SwitchStatement' ? node.cases.slice(1) : []
    const mayBeSkipped = canBeSkipped(node)
    const branches = mayBeSkipped || laterBranches.length > 0
    if (branches) this.#branch(node.start, 'begin')
    for (const child of childrenOf(node)) {
      if (laterBranches.includes(child as never)) this.#branch(child.start, 'next')
      this.#visit(child, isInTry || (node.type === 'TryStatement' && child === node.block))
    }
    if (mayBeSkipped) this.#branch(node.end - 1, 'next')
    if (branches) this.#branch(node.end - 1, 'end')
  }

  #visitCall (call: CallExpression, helper: string, isInTry: boolean): void {
    this.#code.variables.add(helper)
    const [first] = call.arguments
    const name = first && literalText(first)
    const place = this.#placeOf(call.start)
    if (HELPERS.includes(helper) && name !== undefined) this.#code.references.push({ ...place, helper, name, isInTry })
    const isJson = first?.type === 'CallExpression' && first.callee.type === 'Identifier' && first.callee.name === 'json'
    if (helper === WRITE && isJson) this.#code.jsonCalls.add(place.index)
    for (const argument of call.arguments) this.#visit(argument, isInTry)
  }

  #branch (position: number, branching: Branching): void {
    const { index } = this.#placeOf(position)
    this.#code.branchings.set(index, [...this.#code.branchings.get(index) ?? [], branching])
  }
}

function canBeSkipped (node: AnyNode): boolean {
  if (node.type === 'IfStatement') return !node.alternate
  if (node.type === 'SwitchStatement') return node.cases.every(({ test }) => test)
  return LOOPS.includes(node.type)
}

function literalText (node: AnyNode): string | undefined {
  if (node.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined
  return node.type === 'TemplateLiteral' && node.expressions.length === 0 ? node.quasis[0]?.value.cooked ?? undefined : undefined
}

/** In the order of the source. The name in `a.name` or `{ name: 1 }` is no variable, and is left out. */
function childrenOf (node: AnyNode): AnyNode[] {
  const hasPlainName = 'computed' in node && !node.computed
  return Object.entries(node)
    .filter(([key]) => !(hasPlainName && (key === 'property' || key === 'key')))
    .flatMap(([, member]): unknown => member)
    .filter((member): member is AnyNode => isObject(member) && typeof member.type === 'string')
    .sort((one, other) => one.start - other.start)
}
