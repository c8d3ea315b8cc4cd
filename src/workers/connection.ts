import { existsSync } from 'node:fs'
import { extname } from 'node:path'
import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads'
import type { Outcome, Task, ThreadData } from './protocol.js'

/** One life of one thread, which answers one task at a time. While idle, it does not keep the process alive. */
export class Connection {
  readonly #worker: Worker
  readonly #port: MessagePort
  #pending: { resolve(outcome: Outcome): void, reject(reason: unknown): void } | undefined
  #hasEnded = false

  /** `onLoss` hears of a thread that ends by itself between tasks. */
  constructor (moduleUrl: string, execArgv: string[] | undefined, onLoss: (reason: unknown) => void) {
    const { port1, port2 } = new MessageChannel()
    const workerData: ThreadData = { moduleUrl, port: port2 }
    const lose = (reason: unknown): void => {
      if (this.#hasEnded) return
      if (this.#pending === undefined) onLoss(reason)
      this.#end(reason)
    }
    this.#worker = new Worker(entryOfThread(), { workerData, transferList: [port2], execArgv })
      .on('error', lose)
      .on('exit', (code) => lose(new Error(`The thread exited with code ${code}`)))
    this.#worker.unref()
    this.#port = port1.on('message', (outcome: Outcome) => this.#pending?.resolve(outcome))
  }

  async ask (task: Task): Promise<Outcome> {
    if (this.#hasEnded) throw new Error('The thread has ended')
    this.#worker.ref()
    try {
      return await new Promise((resolve, reject) => {
        this.#pending = { resolve, reject }
        this.#port.postMessage(task)
      })
    } finally {
      this.#pending = undefined
      this.#port.unref()
      if (!this.#hasEnded) this.#worker.unref()
    }
  }

  async close (): Promise<void> {
    this.#end(new Error('The thread was stopped'))
    await this.#worker.terminate()
  }

  #end (reason: unknown): void {
    this.#hasEnded = true
    this.#port.close()
    this.#pending?.reject(reason)
  }
}

function entryOfThread (): URL {
  // A bundle in CommonJS has no such URL.
  const here: string | undefined = import.meta.url
  const entry = here === undefined ? undefined : new URL(`./run-task${extname(here)}`, here)
  if (entry !== undefined && existsSync(entry)) return entry
  throw new Error('a thread starts from a file of fastify-respond, which bundling has left behind. Mark the package as external to the bundle')
}
