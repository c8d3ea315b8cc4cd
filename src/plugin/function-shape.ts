import type { AnyNode, Function as FunctionNode } from 'acorn'
import { isObject } from '../values/kinds.js'

/** What the source of a handler shows. Where there is no source to read, both are true. */
export interface FunctionShape {
  /** Whether it can get at its second argument. */
  readonly takesReply: boolean
  /** Whether it has any way to return something. */
  readonly returnsValue: boolean
}

const NATIVE_CODE = /\{\s*\[native code\]\s*\}$/

/** Never rejects. The parser is loaded on first use, as most apps have no handler that needs it. */
export async function shapeOf (handler: (...args: never[]) => unknown): Promise<FunctionShape> {
  try {
    const source = String(handler)
    // A bound function shows only its length, and 0 is also the length of `(...args)`.
    if (NATIVE_CODE.test(source)) return { takesReply: handler.length !== 1, returnsValue: true }
    const node = await parseFunction(source)
    const takesReply = handler.length >= 2 || node.params.length >= 2 ||
      node.params.some(({ type }) => type === 'RestElement') ||
      (node.type !== 'ArrowFunctionExpression' && holds([node.params, node.body], readsArguments, hasOwnArguments))
    return { takesReply, returnsValue: node.body.type !== 'BlockStatement' || holds(node.body, returnsValue, isFunction) }
  } catch {
    return { takesReply: true, returnsValue: true }
  }
}

async function parseFunction (source: string): Promise<FunctionNode> {
  const { parseExpressionAt } = await import('acorn')
  // Cut out of its file, a function may still name that file's `import.meta`, `super` and private fields.
  const options = { ecmaVersion: 'latest', allowImportExportEverywhere: true, allowSuperOutsideMethod: true, checkPrivateFields: false } as const
  for (const text of [`(${source})`, `({${source}})`]) {
    try {
      const parsed = parseExpressionAt(text, 0, options)
      const [method] = parsed.type === 'ObjectExpression' ? parsed.properties : []
      const node = method?.type === 'Property' ? method.value : parsed
      if (isFunction(node)) return node
    } catch {
      // A method is an expression only inside an object.
    }
  }
  throw new SyntaxError('The source is no function.')
}

type Test = (node: AnyNode) => boolean

/** Whether any node of a tree passes the test, leaving out those under a node that `isOpaque`. */
function holds (tree: unknown, test: Test, isOpaque: Test): boolean {
  if (Array.isArray(tree)) return tree.some((each) => holds(each, test, isOpaque))
  if (!isNode(tree) || isOpaque(tree)) return false
  // In `a.arguments` and `{ arguments: 1 }` the word is a mere name.
  const names = 'computed' in tree && !tree.computed ? ['property', 'key'] : []
  return test(tree) || Object.entries(tree).some(([key, child]) => !names.includes(key) && holds(child, test, isOpaque))
}

function isNode (value: unknown): value is AnyNode {
  return isObject(value) && typeof value.type === 'string'
}

function hasOwnArguments (node: AnyNode): boolean {
  return node.type === 'FunctionExpression' || node.type === 'FunctionDeclaration'
}

function isFunction (node: AnyNode): node is AnyNode & FunctionNode {
  return node.type === 'ArrowFunctionExpression' || hasOwnArguments(node)
}

function readsArguments (node: AnyNode): boolean {
  return node.type === 'Identifier' && (node.name === 'arguments' || node.name === 'eval')
}

function returnsValue (node: AnyNode): boolean {
  return node.type === 'ReturnStatement' && Boolean(node.argument)
}
