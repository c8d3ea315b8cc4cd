import { errors } from '../../errors.js'
import { checkUrl } from '../../http/target-url.js'

/** The form's action. */
export function checkTarget (target: unknown, allowed: Set<string> | undefined, place: string): string {
  function refuse (reason: string): never {
    throw new errors.FST_RESPOND_FORM_URL(place, reason, { cause: target })
  }

  if (target === undefined) refuse('is missing. Give formRedirect() a url, or return one beside the fields')
  return checkUrl(target, allowed, refuse)
}
