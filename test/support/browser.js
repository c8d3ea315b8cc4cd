import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

const executablePath = process.env.CHROMIUM_PATH ?? process.env.PATH.split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
  .find(existsSync)

if (executablePath === undefined && process.env.REQUIRE_CHROMIUM) throw new Error('Chromium is required, but is not on the PATH')
if (executablePath === undefined) console.error('Chromium is not on the PATH, so the browser tests are skipped. CHROMIUM_PATH can name one.')

/** The options of a test that needs a browser. */
export const inBrowser = { skip: executablePath === undefined && 'Chromium is not installed' }

export async function launch (t) {
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] })
  t.teardown(() => browser.close())
  return browser
}
