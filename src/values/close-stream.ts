// A library may give out its stream before it has a connection, and free that connection on the stream's `close`.
import type { Readable } from 'node:stream'

/** How long a stream whose owner is about to pipe into it is left open for that. */
const LONGEST_WAIT_MS = 5000

const closing = new WeakSet<Readable>()

/** Destroys a stream so that its owner can clean up, even one that attaches later. Never waits or throws. */
export function closeStream (stream: Readable): void {
  if (closing.has(stream) || stream.destroyed) return
  closing.add(stream)
  const isUnfed = Reflect.get(stream, 'writable') === true && stream.readableDidRead === false && stream.readableLength === 0
  if (!isUnfed) {
    stream.destroy?.()
    return
  }
  stream.once('close', () => repeatCloseForLateOwner(stream))
  if (stream.listenerCount('pipe') === 0) {
    stream.destroy()
    return
  }
  // As knex does. A cursor of pg that is closed before it has started blocks its connection, so its first row is awaited.
  const destroyNow = stream.destroy.bind(stream)
  const destroy = (): void => { destroyNow() }
  // Nest also destroys an unsent stream, and must wait with us. A failure still goes through.
  stream.destroy = (error) => error ? destroyNow(error) : stream
  const timer = setTimeout(destroy, LONGEST_WAIT_MS).unref()
  stream.once('readable', destroy).once('error', destroy).once('close', () => clearTimeout(timer))
}

function repeatCloseForLateOwner (stream: Readable): void {
  const tell = (listeners: readonly Function[]): void => {
    // The response is over, so a failing clean-up has nobody left to tell.
    for (const listener of listeners) Promise.resolve().then(() => listener.call(stream)).catch(() => {})
  }
  const early = stream.listeners('close')
  stream.once('pipe', (source: Readable) => {
    source.once('close', () => tell(early)).destroy?.()
  })
  stream.on('newListener', (event, listener) => { if (event === 'close') tell([listener]) })
}
