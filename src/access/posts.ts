/** A post reaches an app only under the name of the member whose page sent it. `http/session-signals.ts` has the cookies. */

import { Fault } from '../http/fault.ts';
import { HELD_COOKIE, SIGNAL_MS, UNSAVED_COOKIE } from '../http/session-signals.ts';
import type { AccessContext } from './context.ts';
import { cookieLine } from './session/cookies.ts';
import { isSameOrigin, signInRequired } from './sign-in/requests.ts';

function signal(context: AccessContext, name: string, value: string): void {
  const scope = { origin: context.visit.origin, lasts: SIGNAL_MS, readable: true };
  context.setCookie(cookieLine(name, value, scope));
}

/** If the page has kept its form, this throws a Fault that has the page send it again once its author is signed in. */
export function holdIfKept(context: AccessContext, cause: string): void {
  const formId = context.sender?.formId;
  if (formId === undefined || context.visit.purpose === 'fragment') return;
  signal(context, HELD_COOKIE, formId);
  throw new Fault('post-held', { cause });
}

/** Throws a Fault for a member's post that would arrive as a guest's, or as another member's. */
export function checkAuthor(context: AccessContext): void {
  const { visit, person, sender } = context;
  if (!sender || sender.author === person?.tag) return;
  const cause = person ? "the post comes from another user's page" : "the author's session has ended";
  if (!isSameOrigin(visit)) throw new Fault('forbidden', { cause });
  holdIfKept(context, cause);
  if (person) throw new Fault('forbidden', { cause });
  const { headers } = signInRequired(visit);
  throw new Fault('sign-in-required', { wording: { key: 'post-not-sent' }, headers, cause });
}

/**
 * Whether to ask the app, before a member's post, if it still knows them. That costs it a page, and scripts post often,
 * so for those it is asked only where a guest could post too.
 */
export function needsLoginCheck(context: AccessContext): boolean {
  return context.sender !== undefined && (context.visit.purpose !== 'fragment' || !context.isGuarded);
}

/** Has the next page give the member their text back, if they have just sent any. */
export function noteUnsaved(context: AccessContext): void {
  signal(context, UNSAVED_COOKIE, '1');
}
