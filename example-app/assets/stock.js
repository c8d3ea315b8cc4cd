/* global EventSource */
function show ({ id, stock }) {
  const level = document.querySelector(`[data-stock="${id}"]`)
  if (level === null) return
  level.textContent = stock > 0 ? `${stock} in stock` : 'Sold out'
  if (stock === 0) level.parentElement.querySelector('button')?.remove()
}

// A browser opens only six HTTP/1.1 connections to a site, so all tabs share one feed.
// The tab that holds the lock reads it and tells the others. When that tab closes, the next one takes over.
const tabs = new BroadcastChannel('stock')
tabs.addEventListener('message', ({ data }) => show(data))

navigator.locks.request('stock', () => new Promise(() => {
  new EventSource('/stock').addEventListener('stock', ({ data }) => {
    const level = JSON.parse(data)
    show(level)
    tabs.postMessage(level)
  })
}))
