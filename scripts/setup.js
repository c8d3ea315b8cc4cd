// Makes a fresh clone ready to run: installs when the lock file is newer than the install, then builds.
import { execSync } from 'node:child_process'
import { rmSync, statSync } from 'node:fs'

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0
const run = (command) => execSync(command, { stdio: 'inherit' })

if (modifiedAt('node_modules/.package-lock.json') < modifiedAt('package-lock.json')) {
  run('npm ci --include=dev --ignore-scripts')
}
rmSync('dist', { recursive: true, force: true })
run('npm run -s prepare')
