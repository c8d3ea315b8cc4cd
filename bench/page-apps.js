// A page with a layout and two partials a row at /list, and one plain table at /table.
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { SITE_PATHS } from './data.js'

export const VIEWS = fileURLToPath(new URL('views', import.meta.url))

const NAMES = ['Cast iron teapot', 'Sencha, first flush', "Brewer's thermometer", 'Crème brûlée rooibos', 'Cup & saucer, set of two']
const DESCRIPTIONS = [
  'Holds 0.8 litres, and keeps its heat for an hour. The enamel inside never takes on a taste.',
  'Picked in April and steamed the same day. Brew it at 70 °C for one minute.',
  'Reads in two seconds, so you don\'t scald a green tea. The battery is included.',
  'Sweet without sugar, and free of caffeine. Our customers call it "pudding in a cup".',
  'Thin white porcelain that goes in the dishwasher. Each cup holds 200 ml.'
]

/** Parsed from JSON, so that the strings are flat, as those from a database are. */
export const pageOf = (count) => JSON.parse(JSON.stringify({
  title: 'All products',
  user: { name: 'Your account', url: '/account' },
  products: Array.from({ length: count }, (_, id) => (
    { id, url: `/products/${id}`, name: `${NAMES[id % 5]} ${id}`, description: DESCRIPTIONS[id % 5], price: 4.5 + id, stock: id % 7 }
  ))
}))

const page = pageOf(30)

async function withView (app, engine, options = {}) {
  await app.register(import('@fastify/view'), { engine, root: VIEWS, production: true, options })
  app.get('/list', async (_request, reply) => reply.viewAsync('list', page, engine.pug ? undefined : { layout: 'layout' }))
  app.get('/table', async (_request, reply) => reply.viewAsync('table', page))
}

/** The list with ten assets, whose URLs come from `url()` or are fixed text. */
const withAssets = ({ cache, isFixed }) => async (app, root) => {
  const { default: respond, file, template } = await import('fastify-respond')
  const { url } = file({ root: join(root, 'files'), fingerprint: { prefix: '/assets/' }, cache })
  const names = SITE_PATHS.slice(0, 10)
  const defaultContext = isFixed ? { assets: names.map(url), asset: (text) => text } : { assets: names, asset: url }
  await app.register(respond, { views: { root: VIEWS, layout: 'layout', defaultContext, production: true } })
  app.get('/list', { writer: template('with-assets') }, async () => page)
}

export const pageApps = {
  'assets, fixed': withAssets({ isFixed: true }),
  'assets, url()': withAssets({}),
  'assets, url(), trusting': withAssets({ cache: { revalidateMs: 1000 } }),
  async template (app) {
    const { default: respond, template } = await import('fastify-respond')
    await app.register(respond, { views: { root: VIEWS, production: true } })
    app.get('/list', { writer: template('list', { layout: 'layout' }) }, async () => page)
    app.get('/table', { writer: template('table') }, async () => page)
  },
  'view, Eta': async (app) => withView(app, { eta: new (await import('eta')).Eta() }),
  'view, Handlebars': (app) => withView(app, { handlebars: import('handlebars') }, { partials: { summary: 'summary.hbs', price: 'price.hbs' } }),
  'view, Pug': (app) => withView(app, { pug: import('pug') }, { compileDebug: false }),

  /** The calls that JSX compiles to. */
  async kitajs (app) {
    const { jsx, jsxs } = await import('@kitajs/html/jsx-runtime')
    const safe = (tag, children, attributes) => jsx(tag, { ...attributes, safe: true, children })
    const Summary = ({ product }) => jsx('h2', { children: safe('a', product.name, { href: product.url }) }) + safe('p', product.description)
    const Price = ({ price, stock }) => jsx('p', { class: 'price', children: `€${price}` }) + jsx('p', { class: 'stock', children: stock > 0 ? `${stock} in stock` : 'Sold out' })
    const Row = (product) => jsxs('li', { id: `product-${product.id}`, children: [jsx(Summary, { product }), jsx(Price, { price: product.price, stock: product.stock })] })
    const Page = ({ title, user, products }) => '<!doctype html>' + jsxs('html', {
      lang: 'en',
      children: [
        jsxs('head', { children: [jsx('meta', { charset: 'utf-8' }), safe('title', `${title} | The tea shop`), jsx('link', { rel: 'stylesheet', href: '/assets/site.css' })] }),
        jsxs('body', {
          children: [
            jsxs('header', { children: [jsx('a', { href: '/', children: 'The tea shop' }), safe('a', user.name, { href: user.url })] }),
            jsxs('main', { children: [safe('h1', title), jsx('ul', { class: 'products', children: products.map(Row) })] }),
            jsx('footer', { children: 'Prices include VAT. We ship within three working days.' })
          ]
        })
      ]
    })
    app.get('/list', async (_request, reply) => reply.type('text/html; charset=utf-8') && Page(page))
  }
}
