// Does what a reader does with a page: saves its files, runs its commands, and compares what they print.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, mkdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { commandLine, run, scratchFolder, userEnv } from '../support/processes.js'
import { TYPEBOX_1, withProvider } from './pages.js'

/** Packages come from the project's own install, and the server is started here. */
const IS_NPM = /^np[mx] /m

/** Blocks that name the same file add to it. The server restarts after a change, as under `tsx watch`. */
export async function follow (t, blocks, { main = 'server.ts', env = {} } = {}) {
  const cwd = scratchFolder(t)
  const options = { cwd, env: { ...userEnv, ...env, PORT: '0', no_proxy: '*' } }
  let server
  let commands = 0
  t.teardown(() => server?.stop())

  for (const { language, code, file } of blocks) {
    if (file !== undefined) {
      server?.stop()
      server = undefined
      mkdirSync(dirname(join(cwd, file)), { recursive: true })
      appendFileSync(join(cwd, file), withProvider(code, TYPEBOX_1))
    } else if (language === 'sh' && !IS_NPM.test(code)) {
      await run('sh', ['-ec', code], options)
    } else if (language === 'console') {
      server ??= await start(main, options)
      for (const [, command, shown] of code.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
        const printed = await run('sh', ['-c', command.replaceAll('localhost:3000', server.host)], options)
        t.equal(asShown(printed, shown), shown.trim(), command)
        commands++
      }
    }
  }
  t.ok(commands > 0, 'there were commands to run')
  return { cwd, host: server?.host }
}

async function start (main, options) {
  const loader = main.endsWith('.ts') ? ['--import', 'tsx'] : []
  const stdio = ['ignore', 'pipe', 'inherit']
  const child = spawn(...commandLine(process.execPath, [...loader, main]), { ...options, stdio })
  const [first] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')])
  const port = /^http:.*:(\d+)\n/.exec(String(first))?.[1]
  const stop = () => child.kill('SIGKILL')
  if (port !== undefined) return { host: `localhost:${port}`, stop }
  stop()
  throw new Error(`${main} did not start: ${first}`)
}

/** A page shows a response's status line, the headers that matter in any order, and its whole body. */
function asShown (printed, shown) {
  const text = printed.replaceAll('\r\n', '\n').trim()
  if (!text.startsWith('HTTP/')) return text
  const [head, ...body] = text.split('\n\n')
  const [status, ...headers] = head.split('\n')
  const names = shown.trim().split('\n\n')[0].split('\n').slice(1).map((line) => line.split(':')[0])
  const chosen = names.flatMap((name) => headers.filter((line) => line.startsWith(`${name}:`)))
  return [[status, ...chosen].join('\n'), ...body].join('\n\n')
}
