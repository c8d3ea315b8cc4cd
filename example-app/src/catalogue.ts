import { EventEmitter, once } from 'node:events'
import { Problem, type BlobSource } from 'fastify-respond'
import type { WorkerPool } from 'fastify-respond/workers'
import type { Order, PaymentOutcome, ProductInput, StoredProduct } from './schemas.js'

type Repository = WorkerPool<typeof import('./repository.js')>

const PAGE_SIZE = 24
const BATCH_SIZE = 500
const NO_ORDER = 'There is no such order. An order that is not paid expires after an hour.'

export class Catalogue {
  readonly #repository: Repository
  readonly #events = new EventEmitter().setMaxListeners(0)

  constructor ({ repository }: { repository: Repository }) {
    this.#repository = repository
  }

  count (): Promise<number> {
    return this.#repository.call('count')
  }

  /** The products of a SQLite cursor, read in batches and only as fast as the client takes them. */
  async * all (offset = 0, limit?: number): AsyncGenerator<StoredProduct> {
    const cursor = await this.#repository.call('openCursor', offset, limit)
    try {
      let batch: StoredProduct[]
      do {
        batch = await this.#repository.call('readCursor', cursor, BATCH_SIZE)
        yield * batch
      } while (batch.length === BATCH_SIZE)
    } finally {
      // This also runs when the client leaves.
      await this.#repository.call('closeCursor', cursor)
    }
  }

  async find (id: number): Promise<StoredProduct> {
    return await this.#repository.call('find', id) ?? notFound(`There is no product ${id}.`)
  }

  async search (query: string, page: number): Promise<{ products: StoredProduct[], hasNextPage: boolean }> {
    // One row more than a page tells whether another page follows.
    const found = await this.#repository.call('search', query, (page - 1) * PAGE_SIZE, PAGE_SIZE + 1)
    return { products: found.slice(0, PAGE_SIZE), hasNextPage: found.length > PAGE_SIZE }
  }

  revisionOf (id: number): Promise<string | undefined> {
    return this.#repository.call('revisionOf', id)
  }

  async picture (id: number): Promise<BlobSource> {
    const { productId, ...picture } = await this.#repository.call('describePicture', id) ?? notFound(`There is no product ${id}.`)
    return { ...picture, open: ({ start, end }) => this.#repository.call('readPicture', productId, start, end) }
  }

  add (product: ProductInput): Promise<StoredProduct> {
    return this.#repository.call('insert', product)
  }

  remove (id: number): Promise<void> {
    return this.#repository.call('remove', id)
  }

  /** An order reserves nothing, so one that is abandoned keeps nobody from buying. */
  async order (id: number): Promise<Order> {
    const product = await this.find(id)
    if (product.stock > 0) return this.#repository.call('insertOrder', product)
    throw new Problem({ status: 409, title: 'Sold out', detail: `${product.name} is sold out.`, productId: id })
  }

  async findOrder (id: string): Promise<Order> {
    return await this.#repository.call('findOrder', id) ?? notFound(NO_ORDER)
  }

  async settle (id: string, outcome: PaymentOutcome): Promise<{ order: Order, wasPaid: boolean }> {
    const { order, wasPaid, sold } = await this.#repository.call('settle', id, outcome) ?? notFound(NO_ORDER)
    if (sold !== undefined) this.#events.emit('stock', sold)
    return { order, wasPaid }
  }

  /** The present levels, and then each change until the signal aborts. */
  async * stockLevels (signal: AbortSignal): AsyncGenerator<StoredProduct> {
    // Only each product's latest level waits here, so a client that stops reading cannot fill the memory.
    const changed = new Map<number, StoredProduct>()
    const note = (product: StoredProduct): void => { changed.set(product.id, product) }
    this.#events.on('stock', note)
    try {
      yield * this.all()
      while (true) {
        for (const [id, product] of changed) {
          changed.delete(id)
          yield product
        }
        await once(this.#events, 'stock', { signal })
      }
    } finally {
      this.#events.off('stock', note)
    }
  }
}

function notFound (detail: string): never {
  throw new Problem({ status: 404, detail })
}
