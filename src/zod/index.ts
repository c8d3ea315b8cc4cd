export { createSerializerCompiler, serializerCompiler, type SerializerCompilerOptions } from './serializer.js'
