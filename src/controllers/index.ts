import '../plugin/fastify-types.js'

export { controllers } from './plugin.js'
export { All, Controller, Delete, Get, Head, Options, Patch, Post, Put, Route } from './route-decorators.js'
export { CatchWith, Consumes, Header, Produces, ResponseWriter, Status } from './response-decorators.js'
export { createAnnotation } from './annotation.js'
export { routesOf } from './route-table.js'

export type { AnnotatedRoute } from './annotated-route.js'
export type { ControllersOptions } from './plugin.js'
export type { RouteRow } from './route-table.js'
