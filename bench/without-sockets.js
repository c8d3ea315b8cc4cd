import { Duplex } from 'node:stream'

const REQUEST = Buffer.from('GET / HTTP/1.1\r\nHost: bench\r\nAccept: application/json\r\n\r\n')

/** Loads a server from inside its process for `ms`. With the kernel's share gone, a cost too small to see over loopback shows. */
export async function driveWithoutSockets (server, ms) {
  let pending, endRound
  function answered (chunks, done) {
    for (const { chunk } of chunks) Buffer.byteLength(chunk)
    done()
    if (--pending === 0) setImmediate(endRound)
  }
  const connections = Array.from({ length: 50 }, () => new Duplex({ decodeStrings: false, read () {}, writev: answered }))
  for (const connection of connections) server.emit('connection', Object.assign(connection, { setTimeout () {} }))

  const start = performance.now()
  let requests = 0
  for (; performance.now() - start < ms; requests += connections.length) {
    pending = connections.length
    await new Promise((resolve) => {
      endRound = resolve
      for (const connection of connections) connection.push(REQUEST)
    })
  }
  const rate = requests / (performance.now() - start) * 1000
  for (const connection of connections) connection.destroy()
  return { requests, rate }
}
