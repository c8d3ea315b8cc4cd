import { existsSync } from 'node:fs'
import { extname } from 'node:path'
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads'
import { revive, type Message, type Outcome, type Task, type ThreadData } from './protocol.js'

/** What a thread reports apart from the outcome of a task. */
export interface ConnectionListener {
  /** The thread has ended by itself between tasks. */
  onLoss(reason: unknown): void
  /** A task that had already returned has caused an uncaught exception or an unhandled rejection. */
  onStrayError(error: Error, isException: boolean): void
}

/** One life of one thread, which answers one task at a time. While idle, it does not keep the process alive. */
export class Connection {
  readonly #worker: Worker
  readonly #port: MessagePort
  readonly #listener: ConnectionListener
  readonly #claim = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT))
  #pending: { resolve(outcome: Outcome): void, reject(reason: unknown): void } | undefined
  #hasEnded = false

  constructor (moduleUrl: string, execArgv: string[] | undefined, listener: ConnectionListener) {
    const { port1, port2 } = new MessageChannel()
    const workerData: ThreadData = { moduleUrl, port: port2, claim: this.#claim }
    this.#listener = listener
    this.#worker = new Worker(entryOfThread(), { workerData, transferList: [port2], execArgv })
      .on('error', (error) => this.#lose(error))
      .on('exit', (code) => this.#lose(new Error(`The thread exited with code ${code}`)))
    this.#worker.unref()
    this.#port = port1.on('message', (message: Message) => this.#receive(message))
  }

  get isBusy (): boolean {
    return this.#pending !== undefined
  }

  async ask (task: Task): Promise<Outcome> {
    Atomics.store(this.#claim, 0, 0)
    if (this.#hasEnded) throw new Error('The thread has ended')
    this.#worker.ref()
    try {
      return await new Promise((resolve, reject) => {
        this.#pending = { resolve, reject }
        this.#port.postMessage(task)
      })
    } finally {
      this.#port.unref()
      if (!this.#hasEnded) this.#worker.unref()
    }
  }

  /** Takes back the last task, unless the thread has begun it. */
  withdraw (): boolean {
    return Atomics.exchange(this.#claim, 0, 1) === 0
  }

  /** Reads what the thread has already sent. After a busy spell, the event loop runs timers before it gets to that. */
  catchUp (): void {
    while (!this.#hasEnded) {
      const received = receiveMessageOnPort(this.#port)
      if (received === undefined) return
      this.#receive(received.message)
    }
  }

  /** Resolves when the thread is gone. One that is inside a native call goes only after that call has returned. */
  async close (): Promise<void> {
    this.catchUp()
    this.#end(new Error('The thread was stopped'))
    await this.#worker.terminate()
  }

  #receive (message: Message): void {
    if ('stray' in message) return this.#listener.onStrayError(revive(message.stray), message.isException)
    if ('crash' in message) return this.#end(revive(message.crash))
    this.#pending?.resolve(message)
    this.#pending = undefined
  }

  #lose (reason: unknown): void {
    this.catchUp()
    if (this.#hasEnded) return
    if (!this.isBusy) this.#listener.onLoss(reason)
    this.#end(reason)
  }

  #end (reason: unknown): void {
    this.#hasEnded = true
    this.#port.close()
    this.#pending?.reject(reason)
    this.#pending = undefined
  }
}

function entryOfThread (): URL {
  // A bundle in CommonJS has no such URL.
  const here: string | undefined = import.meta.url
  const entry = here === undefined ? undefined : new URL(`./run-task${extname(here)}`, here)
  if (entry !== undefined && existsSync(entry)) return entry
  throw new Error('worker threads need a file of fastify-respond, which bundling has left behind. ' +
    'Mark the package as external to the bundle')
}
