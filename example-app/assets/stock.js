/* global EventSource */
function show ({ id, stock }) {
  const level = document.querySelector(`[data-stock="${id}"]`)
  if (level === null) return
  level.textContent = stock > 0 ? `${stock} in stock` : 'Sold out'
  if (stock === 0) level.parentElement.querySelector('button')?.remove()
}

// A browser opens only six HTTP/1.1 connections to a site, so all tabs share one feed.
// The visible tab that holds the lock reads it, and tells the others.
const tabs = new BroadcastChannel('stock')
tabs.addEventListener('message', ({ data }) => show(JSON.parse(data)))

function readFeed (signal) {
  const feed = new EventSource('/stock')
  feed.addEventListener('stock', ({ data }) => {
    show(JSON.parse(data))
    tabs.postMessage(data)
  })
  return new Promise((resolve) => signal.addEventListener('abort', resolve)).then(() => feed.close())
}

// A hidden page gives the lock up, because the browser may freeze it, as it does for the Back button.
let turn
function takeTurns () {
  turn?.abort()
  if (document.hidden) return
  turn = new AbortController()
  const { signal } = turn
  navigator.locks.request('stock', { signal }, () => readFeed(signal)).catch((error) => signal.aborted || console.error(error))
}
document.addEventListener('visibilitychange', takeTurns)
takeTurns()
