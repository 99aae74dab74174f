/** Tells a member that their session has ended, and sends a form that the gateway held once they have signed in. */
import { USER_COOKIE } from '../../http/cookie-names.ts';
import { HELD_COOKIE, SIGNAL_MS, UNSAVED_COOKIE } from '../../http/session-signals.ts';
import { readCookie, writeCookie } from './cookies.ts';
import type { SentForm } from './posts.ts';
import { loadRecovery, show } from './session-info.ts';

let sent: SentForm | undefined;
/** The form that waits for its author to sign in. */
let held: SentForm | undefined;
let shown: Promise<(() => void) | undefined> | undefined;
/** The member has closed the notice. */
let isDismissed = false;

/** If its tokens cannot be renewed, it goes as it is, and the app answers as it would alone. */
async function sendAgain(form: SentForm): Promise<void> {
  const isLikely = await loadRecovery()
    .then(([recovery]) => recovery.renewTokens(form.entries))
    .catch(() => true);
  form.send();
  if (!isLikely) writeCookie(UNSAVED_COOKIE, '1', '/', SIGNAL_MS / 1000);
}

function hide(): void {
  void shown?.then((close) => close?.());
  shown = undefined;
}

function onClose(): void {
  held = shown = undefined;
  isDismissed = true;
}

/** A form replaces any earlier one that is still held. */
export function noteSent(form: SentForm): void {
  held = undefined;
  sent = form;
}

/** Lets a notice that was closed appear again. */
export function remind(): void {
  isDismissed = false;
}

/** What to do at each poll. `author` is the tag of the user for whom this page was made. */
export function followSession(author: string): void {
  const user = readCookie(USER_COOKIE);
  if (sent && readCookie(HELD_COOKIE) === sent.id) {
    held = sent;
    sent = undefined;
    hide();
  }
  if (user === author) {
    if (held) void sendAgain(held);
    held = undefined;
    remind();
    hide();
  } else if (!user && (held || (top === self && !isDismissed))) {
    // If the gateway cannot be reached just now, the next poll tries again.
    shown ??= show({ message: held ? 'post-held' : 'session-ended', onClose }).catch(
      () => (shown = undefined),
    );
  }
}
