import type { RouteOptions, RouteShorthandOptions } from 'fastify'
import { errors } from '../errors.js'
import type { AnnotatedRoute } from './annotated-route.js'

export type RouteDeclaration = Partial<Omit<RouteOptions, 'handler'>> & Pick<RouteOptions, 'method'>

/** What one decorator says. */
export type Mark =
  | { route: RouteDeclaration }
  | { prefix: string, shared: RouteShorthandOptions }
  | { annotate: (route: AnnotatedRoute) => void | Promise<void> }

/** Serves as a standard decorator and as one of `experimentalDecorators`. */
export type Decorator = (target: object, context?: unknown, descriptor?: PropertyDescriptor) => void

export type MethodName = string | symbol

// These describe classes, not apps. A standard decorator is told neither the class nor, without a
// global Symbol.metadata, anything that leads to it, so its marks hang on the method's function.
const byOwner = new WeakMap<object, Mark[]>()
const byPrototype = new WeakMap<object, Map<MethodName, Mark[]>>()
const decoratedMethods = new WeakMap<object, Map<object, MethodName>>()

export function decoratorFor (mark: Mark): Decorator {
  return (target, context, descriptor) => {
    if (typeof context === 'object') markStandard(mark, target, context as DecoratorContext)
    else if (context === undefined) markClass(mark, target)
    else markLegacy(mark, target, context as MethodName, descriptor)
  }
}

function markClass (mark: Mark, target: object): void {
  if ('route' in mark) refuse(Reflect.get(target, 'name'), 'a route decorator belongs on a method.')
  // Another decorator may have put a proxy or a wrapper in the class's place; the prototype stays.
  markOwner(mark, Reflect.get(target, 'prototype'))
}

// Decorators run from the bottom up; marks are kept in the order in which they are written.
function markOwner (mark: Mark, target: object): void {
  byOwner.set(target, [mark, ...byOwner.get(target) ?? []])
}

function markStandard (mark: Mark, target: object, context: DecoratorContext): void {
  if (context.kind === 'class') return markClass(mark, target)
  checkMember(mark, context.name, context.kind === 'method' && !context.static && !context.private)
  markOwner(mark, target)
  const { name } = context
  context.addInitializer(function (this: unknown) {
    const prototype: object = Object.getPrototypeOf(this)
    decoratedMethods.set(prototype, (decoratedMethods.get(prototype) ?? new Map()).set(target, name))
  })
}

function markLegacy (mark: Mark, prototype: object, name: MethodName, descriptor: PropertyDescriptor | undefined): void {
  checkMember(mark, name, typeof prototype === 'object' && typeof descriptor?.value === 'function')
  const methods = byPrototype.get(prototype) ?? new Map<MethodName, Mark[]>()
  byPrototype.set(prototype, methods.set(name, [mark, ...methods.get(name) ?? []]))
}

function checkMember (mark: Mark, name: MethodName, isInstanceMethod: boolean): void {
  if ('prefix' in mark) refuse(name, '@Controller belongs on a class.')
  if (!isInstanceMethod) refuse(name, 'only a public instance method can be decorated, not a field, an accessor, or a static or #private member.')
}

function refuse (name: unknown, problem: string): never {
  throw new errors.FST_RESPOND_INVALID_CONTROLLER(String(name), problem)
}

/** A class's prototypes, from its most distant ancestor's down to its own. */
export function lineageOf (prototype: object | null): object[] {
  return prototype === null || prototype === Object.prototype ? [] : [...lineageOf(Object.getPrototypeOf(prototype)), prototype]
}

export function marksOfClass (prototype: object): Mark[] {
  return byOwner.get(prototype) ?? []
}

export function marksOfMethod (prototype: object, name: MethodName): Mark[] {
  return byPrototype.get(prototype)?.get(name) ?? byOwner.get(methodOf(prototype, name)) ?? []
}

/** A method whose marks are lost, because a standard decorator above them replaced the function that they hang on. */
export function replacedMethodOf (prototype: object | null): MethodName | undefined {
  const lineage = lineageOf(prototype)
  for (const [method, name] of lineage.flatMap((each) => [...decoratedMethods.get(each) ?? []])) {
    if (!lineage.some((each) => methodOf(each, name) === method)) return name
  }
}

function methodOf (prototype: object, name: MethodName): object {
  return Object.getOwnPropertyDescriptor(prototype, name)?.value
}
