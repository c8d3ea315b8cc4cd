// This module runs in a worker thread, so its functions may block.
import sqlite from 'node-sqlite3-wasm'
import type { ProductInput, StoredProduct } from './schemas.js'

const database = new sqlite.Database(':memory:')

database.exec(`
  CREATE TABLE products (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT, description TEXT, price REAL, stock INTEGER, costPrice REAL);
  CREATE TABLE orders (id TEXT PRIMARY KEY, productId INTEGER, paid INTEGER DEFAULT 0);
  INSERT INTO products (name, description, price, stock, costPrice) VALUES
    ('Cast-iron teapot', 'Holds 0.8 litres, and its heat for an hour.', 39.5, 12, 17),
    ('Crème brûlée torch', 'A small flame for sugar, peppers & meringue.', 24, 7, 9.8),
    ('Chef''s knife, 8"', 'Carbon steel with a walnut handle.', 89.99, 4, 41),
    ('抹茶 whisk', 'Eighty tines, cut from one piece of bamboo.', 14.25, 30, 5);
`)

function products (sql: string, values: Array<string | number | null>): StoredProduct[] {
  return database.all(sql, values) as unknown as StoredProduct[]
}

export function findAfter (id: number, limit: number): StoredProduct[] {
  return products('SELECT * FROM products WHERE id > ? ORDER BY id LIMIT ?', [id, limit])
}

export function find (id: number): StoredProduct | undefined {
  return products('SELECT * FROM products WHERE id = ?', [id])[0]
}

export function insert ({ name, description, price, stock, costPrice }: ProductInput): StoredProduct {
  const sql = 'INSERT INTO products (name, description, price, stock, costPrice) VALUES (?, ?, ?, ?, ?) RETURNING *'
  return products(sql, [name, description, price, stock, costPrice ?? null])[0] as StoredProduct
}

export function remove (id: number): void {
  database.run('DELETE FROM products WHERE id = ?', [id])
}

export function insertOrder (id: string, productId: number): void {
  database.run('INSERT INTO orders (id, productId) VALUES (?, ?)', [id, productId])
}

/** An order takes from the stock once, however often its payment is reported. */
export function markPaid (orderId: string): StoredProduct | undefined {
  const { changes } = database.run('UPDATE orders SET paid = 1 WHERE id = ? AND NOT paid', [orderId])
  const sql = 'UPDATE products SET stock = max(stock - ?, 0) WHERE id = (SELECT productId FROM orders WHERE id = ?) RETURNING *'
  return products(sql, [changes, orderId])[0]
}
