import { existsSync } from 'node:fs'
import { errors, memberOf, messageOf } from '../errors.js'
import { ignore } from '../values/source.js'
import { pack, unpack } from './protocol.js'
import { Queue, queueFull } from './queue.js'
import { Thread, type ThreadSettings } from './thread.js'

/** How long closing waits for the tasks that are running or waiting. */
const DRAIN_MS = 10_000
/** How long tasks wait while every thread is stuck in a native call, before they are refused. */
const STUCK_MS = 10_000
/** On Node 20, tsx does not register itself in a thread. */
const REGISTER_TSX = "import { register } from 'tsx/esm/api'; register()"

interface CallOptions {
  isResponse?: boolean
  /** Gets a function that gives up the task's place in the queue. */
  watch?: (leave: () => void) => void
}

/** Shares the calls of one module's functions among its threads, from boot to close. */
export class Threads {
  readonly #moduleUrl: string
  readonly #log: ThreadSettings['log']
  readonly #all: Thread[]
  readonly #idle: Thread[]
  readonly #queue: Queue
  #deadline: NodeJS.Timeout | undefined
  #closed = false
  #stuckCount = 0
  #stuckTimer: NodeJS.Timeout | undefined
  #isRefusing = false

  constructor (count: number, maxQueue: number, settings: ThreadSettings) {
    this.#moduleUrl = settings.moduleUrl
    this.#log = settings.log
    this.#all = Array.from({ length: count }, () => new Thread(settings))
    this.#idle = [...this.#all]
    this.#queue = new Queue(count, maxQueue)
  }

  /** Loads the module in every thread, and rejects unless it exports all these functions. */
  async boot (names: string[]): Promise<void> {
    const [exported] = await Promise.all(this.#all.map((thread) => thread.load())).catch((cause) => {
      throw new errors.FST_RESPOND_WORKER_LOAD(`${this.#moduleUrl}: ${messageOf(cause)}. ${remedyFor(this.#moduleUrl, cause)}`, { cause })
    })
    const unknown = names.find((name) => !exported?.has(name))
    if (unknown !== undefined) throw new errors.FST_RESPOND_WORKER_NO_FUNCTION(unknown)
  }

  async call (name: string, args: unknown[], { isResponse = false, watch }: CallOptions = {}): Promise<unknown> {
    if (this.#closed) throw new errors.FST_RESPOND_CLOSING()
    if (this.#isRefusing) throw queueFull()
    const task = { name, args: pack(name, args), isResponse }
    const release = await this.#queue.enter(watch)
    const thread = this.#idle.pop() as Thread
    try {
      return unpack(name, await thread.run(task))
    } finally {
      if (thread.isStuck) this.#setAside(thread).catch(ignore)
      else this.#idle.push(thread)
      release()
    }
  }

  /** Runs as the app begins to close, because the server waits for its requests before any onClose hook. */
  startDeadline (): void {
    this.#deadline ??= setTimeout(() => { this.#stop().catch(ignore) }, DRAIN_MS)
  }

  async close (): Promise<void> {
    this.#closed = true
    this.startDeadline()
    await this.#queue.idle()
    clearTimeout(this.#deadline)
    await this.#stop()
  }

  /** Leaves the tasks to the other threads until this one may start again. */
  async #setAside (thread: Thread): Promise<void> {
    this.#queue.resize(this.#all.length - ++this.#stuckCount)
    // The stuck threads keep the process alive, so the timer need not.
    if (this.#stuckCount === this.#all.length) this.#stuckTimer = setTimeout(() => this.#refuse(), STUCK_MS).unref()
    await thread.freed()
    clearTimeout(this.#stuckTimer)
    this.#isRefusing = false
    this.#idle.push(thread)
    this.#queue.resize(this.#all.length - --this.#stuckCount)
  }

  #refuse (): void {
    this.#log.error('Every worker thread is stuck in a native call past its timeout. Tasks are refused until one returns.')
    this.#isRefusing = true
    this.#queue.refuseAll(queueFull())
  }

  async #stop (): Promise<void> {
    this.#closed = true
    this.#queue.refuseAll(new errors.FST_RESPOND_CLOSING())
    await Promise.all(this.#all.map((thread) => thread.stop()))
  }
}

function remedyFor (moduleUrl: string, cause: unknown): string {
  if (memberOf(cause, 'code') === 'ERR_WORKER_INVALID_EXEC_ARGV') {
    return 'Remove that flag from the option execArgv. A flag for V8 or for the whole process must be given to node itself.'
  }
  // The URL may also name the .js file that a loader would stand in for.
  const isTypeScript = /\.[cm]?ts$/.test(moduleUrl) || (!existsSync(new URL(moduleUrl)) && existsSync(new URL(moduleUrl.replace(/js$/, 'ts'))))
  return isTypeScript
    ? `Point at the compiled .js file, or give the threads a loader: execArgv: ['--import', url], with the URL of a file that holds ${REGISTER_TSX}`
    : "Check its URL, such as new URL('./tasks.js', import.meta.url), and that it runs by itself. After bundling, it must still be a file of its own."
}
