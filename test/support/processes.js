import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url))
export const TSC = join(PROJECT, 'node_modules/typescript/bin/tsc')
export const TSX = join(PROJECT, 'node_modules/tsx/dist/cli.mjs')

/** The environment of a user's shell, without the loaders and the coverage of the test runner. */
export const userEnv = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(NODE_OPTIONS$|NODE_V8_COVERAGE$|_?TAP|TS_NODE)/.test(name)))

// The runner wraps child_process to put its loaders back, so the command clears them again.
const CLEAN = ['-u', 'NODE_OPTIONS', '-u', 'NODE_V8_COVERAGE']

export function commandLine (command, args) {
  return process.platform === 'win32' ? [command, args] : ['env', [...CLEAN, command, ...args]]
}

/** Runs a command to its end and gives its output. A failure's message holds all of it. */
export async function run (command, args, options = {}) {
  const { stdout } = await promisify(execFile)(...commandLine(command, args), { cwd: PROJECT, env: userEnv, timeout: 170_000, ...options })
    .catch((error) => { throw Object.assign(error, { message: error.message + error.stdout }) })
  return stdout
}

export const runNode = (args, options) => run(process.execPath, args, options)

/** A temporary folder inside the project, where the package and its development dependencies resolve by name. */
export function scratchFolder (t) {
  mkdirSync(join(PROJECT, '.scratch'), { recursive: true })
  const path = mkdtempSync(join(PROJECT, '.scratch/run-'))
  t.teardown(() => rmSync(path, { recursive: true, force: true }))
  return path
}
