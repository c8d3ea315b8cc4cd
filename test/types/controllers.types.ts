import { Type, type Static } from '@sinclair/typebox'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { file, formRedirect, json, type Writer } from 'fastify-respond'
import { Controller, createAnnotation, Get, ResponseWriter } from 'fastify-respond/controllers'

const files = file({ root: 'docs' })
const Params = Type.Object({ id: Type.Integer() })
const Role = createAnnotation((route, role: string) => { route.config.role = role })

class Tag implements Writer<{ price: number }> {
  write ({ price }: { price: number }): string { return String(price) }
}

@Controller('/a', { schema: { params: Params }, onRequest: async (request) => request.log.info(request.url) }) @ResponseWriter(json()) @Role('admin')
export class Accepted {
  @Get('/:id', { schema: { params: Params } }) @ResponseWriter(files)
  typed (request: FastifyRequest<{ Params: Static<typeof Params> }>) { return request.params.id.toFixed() }

  @ResponseWriter(files) async maybe () { return Math.random() > 0.5 ? { path: 'a' } : null }
  @ResponseWriter(files) byItself (_request: FastifyRequest, reply: FastifyReply) { return reply.redirect('/') }
  @ResponseWriter([json(), Tag]) priced () { return { price: 1, name: 'a' } }
}

// @ts-expect-error the options are Fastify's route options
@Controller('/a', { bodylimit: 1 })
export class Rejected {
  // @ts-expect-error a number is no path
  @ResponseWriter(files) number () { return 42 }
  // @ts-expect-error nor is a promised one
  @ResponseWriter(files) async promised () { return 42 }
  // @ts-expect-error a form needs fields
  @ResponseWriter(formRedirect()) form () { return { url: '/' } }
  // @ts-expect-error a writer class is checked too, also in a list
  @ResponseWriter([json(), Tag]) unpriced () { return { name: 'a' } }
  // @ts-expect-error every writer of a list must take the result
  @ResponseWriter([json(), files]) listed () { return 42 }
  // @ts-expect-error an annotation's arguments are typed
  @Role(1) role () {}
}
