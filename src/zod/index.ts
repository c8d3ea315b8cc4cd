export { serializerCompiler } from './serializer.js'
