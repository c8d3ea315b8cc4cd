// This module runs in a worker thread, so its functions may block.
import { createHash, randomUUID } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import sqlite from 'node-sqlite3-wasm'
import type { Order, PaymentOutcome, Picture, ProductInput, StoredProduct } from './schemas.js'

const MAX_UNPAID_ORDERS = 10_000
const UNPAID_ORDER_MS = 60 * 60 * 1000

const database = new sqlite.Database(':memory:')

database.exec(`
  CREATE TABLE products (
    id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT, description TEXT, price REAL, stock INTEGER, costPrice REAL,
    submission TEXT UNIQUE, revision TEXT DEFAULT (hex(randomblob(8)))
  );
  CREATE TABLE orders (
    number INTEGER PRIMARY KEY, id TEXT UNIQUE, productId INTEGER, item TEXT, amount TEXT, expiresAt INTEGER,
    state TEXT DEFAULT 'open'
  );
  CREATE TABLE pictures (productId INTEGER PRIMARY KEY, type TEXT, etag TEXT, bytes BLOB);
  INSERT INTO products (name, description, price, stock, costPrice) VALUES
    ('Cast-iron teapot', 'Holds 0.8 litres, and its heat for an hour.', 39.5, 12, 17),
    ('Crème brûlée torch', 'A small flame for sugar, peppers & meringue.', 24, 7, 9.8),
    ('Chef''s knife, 8"', 'Carbon steel with a walnut handle.', 89.99, 4, 41),
    ('抹茶 whisk', 'Eighty tines, cut from one piece of bamboo.', 14.25, 30, 5);
`)

// Each picture is named for its product. Number 0 is for a product that has none.
const seeds = new URL('../pictures/', import.meta.url)
for (const name of readdirSync(seeds)) {
  const bytes = readFileSync(new URL(name, seeds))
  const etag = createHash('sha256').update(bytes).digest('base64url')
  database.run('INSERT INTO pictures VALUES (?, ?, ?, ?)', [parseInt(name), 'image/svg+xml', etag, bytes])
}

function products (sql: string, values: Array<string | number | null>): StoredProduct[] {
  return database.all(sql, values) as unknown as StoredProduct[]
}

export function count (): number {
  return database.get('SELECT count(*) AS total FROM products')?.total as number
}

// A cursor cannot leave its thread, so its reader knows it by a number.
const cursors = new Map<number, { statement: sqlite.Statement, rows: Iterator<unknown> }>()
let lastCursor = 0

/** To SQLite, a limit of -1 is none. */
export function openCursor (offset: number, limit = -1): number {
  const statement = database.prepare('SELECT * FROM products ORDER BY id LIMIT ? OFFSET ?')
  cursors.set(++lastCursor, { statement, rows: statement.iterate([limit, offset]) })
  return lastCursor
}

export function readCursor (cursor: number, most: number): StoredProduct[] {
  const batch: StoredProduct[] = []
  while (batch.length < most) {
    const step = cursors.get(cursor)?.rows.next()
    if (step === undefined || step.done === true) break
    batch.push(step.value as StoredProduct)
  }
  return batch
}

export function closeCursor (cursor: number): void {
  cursors.get(cursor)?.statement.finalize()
  cursors.delete(cursor)
}

export function find (id: number): StoredProduct | undefined {
  return products('SELECT * FROM products WHERE id = ?', [id])[0]
}

/** Drops case and accents, so that "CREME" finds "Crème". */
const fold = (text: unknown): string => String(text).normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase()
database.function('fold', fold)

/** The products whose name or description has every word of the text. An empty text finds them all. */
export function search (text: string, offset: number, limit: number): StoredProduct[] {
  const words = fold(text).match(/[\p{L}\p{N}]+/gu) ?? [text.trim()]
  const conditions = words.map(() => "instr(fold(name || ' ' || description), ?)").join(' AND ')
  return products(`SELECT * FROM products WHERE ${conditions} ORDER BY id LIMIT ? OFFSET ?`, [...words, limit, offset])
}

/** Changes whenever the product does. It is random, because a counter would begin again with each start of the shop. */
export function revisionOf (id: number): string | undefined {
  return database.get('SELECT revision FROM products WHERE id = ?', [id])?.revision as string | undefined
}

/** A form that is sent twice adds one product. If its fields were changed in between, it adds another. */
export function insert ({ name, description, price, stock, costPrice, formId }: ProductInput): StoredProduct {
  const values = [name, description, price, stock, costPrice ?? null]
  const submission = formId ? JSON.stringify([formId, values]) : null
  const [earlier] = products('SELECT * FROM products WHERE submission = ?', [submission])
  const sql = 'INSERT INTO products (name, description, price, stock, costPrice, submission) VALUES (?, ?, ?, ?, ?, ?) RETURNING *'
  return earlier ?? products(sql, [...values, submission])[0] as StoredProduct
}

export function remove (id: number): void {
  database.run('DELETE FROM products WHERE id = ?', [id])
}

/** All about a product's picture but its bytes, which a HEAD or a 304 does not need. */
export function describePicture (id: number): Picture | undefined {
  const sql = `SELECT productId, type, etag, length(bytes) AS size FROM pictures, products
    WHERE id = ? AND productId IN (id, 0) ORDER BY productId DESC LIMIT 1`
  return database.all(sql, [id])[0] as Picture | undefined
}

export function readPicture (productId: number, start: number, end: number): Uint8Array {
  const sql = 'SELECT substr(bytes, ?, ?) AS part FROM pictures WHERE productId = ?'
  return database.get(sql, [start + 1, end - start + 1, productId])?.part as Uint8Array
}

export function insertOrder ({ id: productId, name, price }: StoredProduct): Order {
  const sql = 'INSERT INTO orders (id, productId, item, amount, expiresAt) VALUES (?, ?, ?, ?, ?) RETURNING *'
  const [order] = database.all(sql, [randomUUID(), productId, name, price.toFixed(2), Date.now() + UNPAID_ORDER_MS])
  // Anyone can press Buy, so only the newest unpaid orders are kept.
  database.run("DELETE FROM orders WHERE state <> 'paid' AND number <= last_insert_rowid() - ?", [MAX_UNPAID_ORDERS])
  return order as unknown as Order
}

export function findOrder (id: string): Order | undefined {
  const sql = "SELECT * FROM orders WHERE id = ? AND (state = 'paid' OR expiresAt > ?)"
  return database.all(sql, [id, Date.now()])[0] as Order | undefined
}

/**
 * Records the outcome of a payment. "paid" and "unavailable" are final, so a repeated report changes nothing.
 * This thread runs one call at a time. With a shared database, make this function one transaction that locks the order.
 */
export function settle (id: string, outcome: PaymentOutcome): { order: Order, wasPaid: boolean, sold?: StoredProduct } | undefined {
  const order = findOrder(id)
  if (order === undefined) return undefined
  if (order.state === 'paid' || order.state === 'unavailable') return { order, wasPaid: order.state === 'paid' }

  const takeOne = 'UPDATE products SET stock = stock - 1, revision = hex(randomblob(8)) WHERE id = ? AND stock > 0 RETURNING *'
  const [sold] = outcome === 'paid' ? products(takeOne, [order.productId]) : []
  const state = outcome === 'paid' && sold === undefined ? 'unavailable' : outcome
  database.run('UPDATE orders SET state = ? WHERE id = ?', [state, id])
  return { order: { ...order, state }, wasPaid: false, sold }
}
