export { createSerializerCompiler, serializerCompiler } from './serializer.js'
export type { SerializerCompilerOptions } from './serializer.js'
