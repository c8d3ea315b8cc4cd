import Fastify from 'fastify'
import { json, Problem, type ProblemInit } from 'fastify-respond'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import { z } from 'zod'

const ZodProblem = z.fromJSONSchema(Problem.schema as Record<string, unknown>) as z.ZodType<ProblemInit, ProblemInit>
const schema = { response: { 200: z.object({ name: z.string() }), 404: ZodProblem } }
const app = Fastify().withTypeProvider<ZodTypeProvider>()

app.get('/', { schema, writer: json() }, () => ({ name: 'pen' }))
// @ts-expect-error the problem's schema does not let every value through
app.get('/', { schema, writer: json() }, () => ({ name: 1 }))
