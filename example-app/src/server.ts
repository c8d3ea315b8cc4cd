import { startShop } from './shop.js'

const staffKey = process.env.STAFF_KEY || 'demo'
const shop = await startShop({ port: Number(process.env.PORT ?? 3000), staffKey, logLevel: 'warn' })

console.log(`The shop is open at ${shop.url}`)
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => shop.close())
