/* global EventSource */
const feed = new EventSource('/stock')
const status = document.getElementById('feed')

feed.addEventListener('open', () => { status.value = 'live' })
feed.addEventListener('error', () => { status.value = 'reconnecting' })
feed.addEventListener('stock', (event) => {
  const { id, stock } = JSON.parse(event.data)
  const level = document.querySelector(`[data-stock="${id}"]`)
  if (level) level.value = stock
})
