import { csv, xlsx, type Column, type CsvOptions, type TableOptions } from 'fastify-respond'

interface Order { id: number, customer: { name: string, orders: Order[], referrer?: Order['customer'] } }
declare const key: string

csv<Order>({ columns: ['id', 'customer.name', 'any other', key, { key }, { title: 'Next', value: (order) => order.id + 1 }] })
// The keys do not decide the row's type.
xlsx({ columns: ['id', { key: 'name' }, { title: 'Other', value: (row) => row.other }] })
csv({ columns: ['other', { title: 'Next', value: (order: Order) => order.id + 1 }] })
// @ts-expect-error a key is a string
csv<Order>({ columns: [1] })

// Columns for a part of the row serve the whole row.
declare const columns: Array<Column<{ id: number }>>
declare const options: TableOptions<{ id: number }>
export const wider: CsvOptions<Order> = options
csv<Order>({ columns })
export const keys = <Row>(column: Column<Row>): string[] => typeof column === 'string' ? [column] : []
export const forAnyRow = <Row>(name: string): Array<Column<Row>> => [name, { key: name }]
