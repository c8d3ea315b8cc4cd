import type { Source, Step } from '../values/source.js'

/** The size at which text is written without waiting for more. */
const BATCH_LENGTH = 16 * 1024

/**
 * Joins the strings that a source has ready, so that a writer which yields for each row does not pay a write for each.
 * A batch goes as soon as the source waits. While `isWanted` says no, nothing is read ahead.
 */
export function batchedText (source: Source, isWanted: () => boolean): Source {
  /** The step after the last batch: still on its way, or no text, or a failure. */
  let ahead: Promise<Step> | undefined

  async function nextBatch (): Promise<Step> {
    const pending = ahead ?? source.next()
    ahead = undefined
    const first = await pending
    return isText(first) ? { done: false, value: await withReadyText(first.value) } : first
  }

  function withReadyText (text: string): Promise<string> {
    return new Promise((resolve) => {
      // An immediate runs only once the chain of ready steps has run out.
      const immediate = setImmediate(flush)
      let isOpen = true
      let count = 0

      function flush (): void {
        isOpen = false
        clearImmediate(immediate)
        resolve(text)
      }

      function readAhead (): void {
        // The count ends a run of empty strings.
        if (text.length + count++ >= BATCH_LENGTH) return flush()
        ahead = (async () => source.next())()
        ahead.then((step) => {
          if (!isOpen || !isText(step)) return flush()
          ahead = undefined
          text += step.value
          readAhead()
        }, flush)
      }
      readAhead()
    })
  }

  return { next: () => isWanted() ? nextBatch() : source.next(), close: () => source.close() }
}

function isText (step: Step): step is Step & { value: string } {
  return step.done !== true && typeof step.value === 'string'
}
