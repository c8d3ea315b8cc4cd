import type { RouteShorthandOptions } from 'fastify'
import type { AnnotatedRoute } from './annotated-route.js'
import { lineageOf, marksOfClass, marksOfMethod, type Mark, type MethodName, type RouteDeclaration } from './registry.js'

export type Class = abstract new (...args: never[]) => object

type Annotate = (route: AnnotatedRoute) => void | Promise<void>

/** One route of a controller, as `routesOf()` lists it. */
export interface RouteRow {
  /** The HTTP method. It is an array for `@All`, and for a `@Route` that was given an array. */
  method: string | string[]
  /** The path, with the controller's prefix. */
  url: string
  /** The name of the class's method. */
  handlerName: string
}

export interface Endpoint {
  readonly name: MethodName
  readonly url: string
  readonly declared: RouteDeclaration
  /** The options of each `@Controller`, from the most distant ancestor's down. */
  readonly shared: RouteShorthandOptions[]
  readonly ofClass: Annotate[]
  readonly ofMethod: Annotate[]
}

/** Lists the routes of a controller class, including inherited routes. It does not need a Fastify instance. */
export function routesOf (controller: Class): RouteRow[] {
  return endpointsOf(controller.prototype).map(({ declared: { method }, url, name }) => ({
    method: typeof method === 'string' ? method.toUpperCase() : method.map((each) => each.toUpperCase()),
    url,
    handlerName: String(name)
  }))
}

/** An override that declares routes replaces its parent's. Annotations add up, so an override cannot lose a guard. */
export function endpointsOf (prototype: object | null): Endpoint[] {
  const lineage = lineageOf(prototype)
  const classMarks = lineage.flatMap(marksOfClass)
  const prefix = classMarks.findLast((mark) => 'prefix' in mark)?.prefix ?? ''
  const names = new Set(lineage.flatMap((each) => Reflect.ownKeys(each)).filter((name) => name !== 'constructor'))

  return [...names].flatMap((name) => {
    const generations = lineage.map((each) => marksOfMethod(each, name))
    const routes = generations.map((marks) => marks.flatMap((mark) => 'route' in mark ? mark.route : [])).findLast((found) => found.length > 0)
    return (routes ?? []).map((declared) => ({
      name,
      url: joinPaths(prefix, declared.url ?? ''),
      declared,
      shared: classMarks.flatMap((mark) => 'shared' in mark ? mark.shared : []),
      ofClass: annotationsOf(classMarks),
      ofMethod: annotationsOf(generations.flat())
    }))
  })
}

function annotationsOf (marks: Mark[]): Annotate[] {
  return marks.flatMap((mark) => 'annotate' in mark ? mark.annotate : 'shared' in mark ? asAnnotation(mark.shared) : [])
}

/** Decorators set these two options as well, and a subclass must win over its parent whichever way each has used. */
function asAnnotation ({ writer, errorHandler }: RouteShorthandOptions): Annotate {
  return (route) => {
    if (writer !== undefined) route.writer = writer
    if (errorHandler !== undefined) route.errorHandler = errorHandler
  }
}

function joinPaths (prefix: string, path: string): string {
  const segments = [prefix.replace(/^\/|\/$/g, ''), path.replace(/^\//, '')]
  return `/${segments.filter(Boolean).join('/')}`
}
