// A Nest app as its users write one. nest.test.js compiles it with tsc.
import { Readable } from 'node:stream'
import {
  Body, Catch, ClassSerializerInterceptor, Controller, Get, Header, HttpCode, Injectable, Module, NotFoundException, Param, ParseIntPipe, Post, Res,
  Sse, UseFilters, UseGuards, UseInterceptors, ValidationPipe, type ArgumentsHost, type CallHandler, type ExceptionFilter, type INestApplication
} from '@nestjs/common'
import { NestFactory, Reflector } from '@nestjs/core'
import { FastifyAdapter, RouteConfig, RouteSchema, type NestFastifyApplication } from '@nestjs/platform-fastify'
import { ApiOkResponse, DocumentBuilder, SwaggerModule } from '@nestjs/swagger'
import { Exclude } from 'class-transformer'
import { IsEmail } from 'class-validator'
import { auto, blob, csv, file, formRedirect, json, ndjson, redirect, sse, template, text, xlsx, xml, type Writer } from 'fastify-respond'
import { ProblemFilter, RespondAdapter, ResponseWriter } from 'fastify-respond/nest'
import { map, Observable, of, range } from 'rxjs'

export class User {
  id: number
  @Exclude() secret = 'hidden'
  constructor (id: number) { this.id = id }
}

class NewUser {
  @IsEmail() email!: string
}

@Injectable()
export class State {
  runs = 0
  made = 0
  open = 0
}

@Catch()
class Teapot implements ExceptionFilter {
  catch (error: Error, host: ArgumentsHost) {
    host.switchToHttp().getResponse().code(418).send({ caught: error.message })
  }
}

/** As some libraries' are: it filters arrays, and lets anything else by. */
class ListSerializer {
  intercept (_context: unknown, next: CallHandler) {
    return next.handle().pipe(map((value) => Array.isArray(value) ? value.map(({ id }) => ({ id })) : value))
  }
}

class Cache {
  #kept: unknown
  intercept (_context: unknown, next: CallHandler) {
    return this.#kept === undefined ? next.handle().pipe(map((value) => (this.#kept = value))) : of(this.#kept)
  }
}

const rows = { type: 'array', items: { type: 'object', properties: { id: { type: 'integer' } } } }
const lines: Writer = { mediaTypes: ['text/plain'], format: 'own', async * write (value, context) { for await (const row of context.rows(value)) yield `${Object.values(row)}\n` } }

async function * users (count: number) {
  for (let id = 1; id <= count; id++) yield new User(id)
}

@ResponseWriter([json(), xml(), csv({ rows: 'data' }), xlsx(), ndjson(), sse(), lines])
@Controller('users')
export class Users {
  readonly #state: State
  constructor (state: State) { this.#state = state }

  @Get() @ApiOkResponse({ type: [User] }) list () { return (this.#state.runs++, [new User(1)]) }
  @Get('stream') stream () { return users(2) }
  @Get('passed-over') @UseInterceptors(new ListSerializer()) passedOver () { return users(2) }
  @Get('nested') nested () { return this.list().concat(this.list()) }
  @Get('page') page () { return { total: 1, data: users(1) } }
  @Get('nothing') nothing () { return null }
  @Get('last') last () { return of([new User(1)], [new User(2)]) }
  @Get('guarded') @UseGuards({ canActivate: () => false }) guarded () { return [] }
  @Get('by-hand') byHand (@Res() reply: { send (text: string): void }) { setTimeout(() => reply.send('later'), 20) }
  @Sse('own-events') ownEvents () { return of({ data: 'nest' }) }
  @Post() create (@Body(new ValidationPipe()) _body: NewUser) { return new User(3) }
  @Post('accepted') @HttpCode(202) @Header('x-queue', '1') accept () { return new User(3) }

  @Get('filtered-page')
  @RouteSchema({ response: { 200: { type: 'object', properties: { total: { type: 'integer' }, data: rows } } } })
  @RouteConfig({ own: true })
  filteredPage () { return this.page() }

  @Get('described') @RouteSchema({ response: { 200: { description: 'The users' } } }) described () { return this.page() }
  @Get('no-items') @RouteSchema({ response: { 200: { type: 'object', properties: { data: { type: 'array' } } } } }) noItems () { return this.page() }
  @Get('open') @RouteSchema({ response: { 200: { type: 'object', additionalProperties: true } } }) open () { return this.page() }
  @Get('function') @UseInterceptors(ClassSerializerInterceptor) function () { return () => this.list() }

  @Get('endless')
  endless () {
    const state = this.#state
    state.open++
    return new Readable({ objectMode: true, read () { this.push({ id: state.made++, text: 'x'.repeat(1000) }) } }).on('close', () => state.open--)
  }

  @Get('live/:id') @ResponseWriter(sse({ event: 'user' }))
  async live (@Param('id', ParseIntPipe) id: number) {
    if (id === 0) throw new NotFoundException('No such feed')
    return new Observable((subscriber) => {
      this.#state.open++
      if (id === 1) subscriber.next([new User(1)])
      return () => { this.#state.open-- }
    })
  }

  @ResponseWriter(sse()) @Get('counted/:count')
  counted (@Param('count', ParseIntPipe) count: number) { return range(1, count).pipe(map((id) => new User(id))) }

  @Get('failing') @ResponseWriter({ write: async () => { throw new Error('No ink') } }) @UseFilters(new Teapot())
  failing () { return {} }
}

class Base {
  @Get('inherited') inherited () { return { id: 1 } }
}

@Controller('plain')
class Plain extends Base {
  @Get('stream') stream () { return Readable.from([Buffer.from('bytes')]) }
}

export async function start (root: string, variant: 'plain' | 'serializing' | 'problems' | 'other adapter'): Promise<INestApplication> {
  @Controller()
  @ResponseWriter(xml({ declaration: false }))
  class Others extends Base {
    @Get('file/:name') @ResponseWriter(file({ root })) file (@Param('name') name: string) { return { path: name, download: true } }
    @Get('blob') @ResponseWriter(blob()) blob () { return { size: 5, open: () => Buffer.from('bytes') } }
    @Get('text') @ResponseWriter(text()) text () { return Readable.from([Buffer.from('bytes')], { objectMode: false }) }
    @Get('cached-bytes') @ResponseWriter(blob()) @UseInterceptors(new Cache()) cachedBytes () { return Buffer.from('bytes') }
    @Get('cached-blob') @ResponseWriter(auto()) @UseInterceptors(new Cache()) cachedBlob () { return new Blob(['bytes']) }
    @Post('file') @ResponseWriter(file({ root })) posted () { return 'a.txt' }
    @Post('auto') @ResponseWriter(auto()) auto () { return new User(1) }
    @Post('page') @ResponseWriter([json(), template('page')]) page () { return new User(1) }
    @Post('made') @HttpCode(201) @ResponseWriter(template('page')) made () { return new User(1) }
    @Post('redirect') @ResponseWriter(redirect('/next')) redirect () {}
    @Post('form') @ResponseWriter(formRedirect({ url: '/next' })) form () { return { fields: { a: '1' } } }
    @Get('own-serializer') @UseInterceptors(ClassSerializerInterceptor) ownSerializer () { return new User(1) }
  }

  @Module({ controllers: [Users, Plain, Others], providers: [State] })
  class AppModule {}

  const adapter = variant === 'other adapter' ? new FastifyAdapter() : new RespondAdapter({ forceCloseConnections: true }, { formatParam: 'format', views: { root } })
  const app = await NestFactory.create<NestFastifyApplication>(AppModule, adapter, { logger: false, abortOnError: false })
  if (variant === 'serializing') app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector)))
  if (variant === 'problems') app.useGlobalFilters(new ProblemFilter({ html: true }))
  await app.listen(0, '127.0.0.1')
  return app
}

export const documentOf = (app: INestApplication) => SwaggerModule.createDocument(app, new DocumentBuilder().build())
