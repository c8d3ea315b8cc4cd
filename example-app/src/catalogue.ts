import { randomUUID } from 'node:crypto'
import { EventEmitter, on } from 'node:events'
import { Problem, type BlobSource } from 'fastify-respond'
import type { WorkerPool } from 'fastify-respond/workers'
import type { ProductInput, StoredProduct } from './schemas.js'

type Repository = WorkerPool<typeof import('./repository.js')>

const PAGE_SIZE = 24
const BATCH_SIZE = 500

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

  async order (id: number): Promise<{ orderId: string, product: StoredProduct }> {
    const product = await this.find(id)
    if (product.stock === 0) throw new Problem({ status: 409, title: 'Sold out', productId: id })
    const orderId = randomUUID()
    await this.#repository.call('insertOrder', orderId, id)
    return { orderId, product }
  }

  async markPaid (orderId: string): Promise<StoredProduct> {
    const product = await this.#repository.call('markPaid', orderId) ?? notFound('There is no such order.')
    this.#events.emit('stock', product)
    return product
  }

  /** The present levels, and then each change until the signal aborts. */
  async * stockLevels (signal: AbortSignal): AsyncGenerator<StoredProduct> {
    const changes = on(this.#events, 'stock', { signal })
    yield * this.all()
    for await (const [product] of changes) yield product
  }
}

function notFound (detail: string): never {
  throw new Problem({ status: 404, detail })
}
