import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { inBrowser, launch } from '../support/browser.js'
import { commandLine, PROJECT, userEnv } from '../support/processes.js'

/** Starts the shop as `npm start` does, on a free port and with fresh data. */
export async function openShop (t) {
  const options = { cwd: PROJECT, env: { ...userEnv, PORT: '0', STAFF_KEY: 'demo' }, stdio: ['ignore', 'pipe', 'inherit'] }
  const shop = spawn(...commandLine(process.execPath, ['example-app/dist/server.js']), options)
  t.teardown(() => shop.kill('SIGKILL'))
  const [url] = /http:\S+/.exec(await once(shop.stdout, 'data'))

  const get = (path, accept = '*/*') => fetch(url + path, { headers: { accept } })
  const textOf = async (path, accept) => (await get(path, accept)).text()
  async function addProduct (members) {
    const body = JSON.stringify({ name: 'Sieve', description: '', price: 3, stock: 1, ...members })
    const headers = { authorization: 'Bearer demo', 'content-type': 'application/json' }
    return (await fetch(`${url}/products`, { method: 'POST', headers, body })).json()
  }
  return { shop, url, get, textOf, addProduct }
}

/** Gives a function that opens a page with cookies, a cache and a history of its own. */
export async function openBrowser (t) {
  const browser = inBrowser.skip ? undefined : await launch(t)
  return async function newPage (t, options) {
    const context = await browser.newContext(options)
    t.teardown(() => context.close())
    context.setDefaultTimeout(15_000)
    return context.newPage()
  }
}

/** Posts a form as a browser would, but follows no redirect. */
export function postForm (url, fields, headers) {
  return fetch(url, { method: 'POST', body: new URLSearchParams(fields), headers: { accept: 'text/html', ...headers }, redirect: 'manual' })
}
