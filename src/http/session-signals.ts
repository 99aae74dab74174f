/**
 * How the gateway and its browser script keep a member's post from being lost. Both import this file.
 *
 * They speak through cookies, because a form's request can carry nothing else of ours without changing the app's bytes.
 * None of these cookies is a credential: all that one can do is to have its own browser's post refused.
 */
import { COOKIE_MARK } from './cookie-names.ts';

/**
 * The tag of the user for whom the browser's last page was made. Unlike `pf~~user`, it outlasts their session.
 * It is empty once a guest has been sent a page, and absent where nobody has signed in.
 */
export const AUTHOR_COOKIE = `${COOKIE_MARK}~author`;

/**
 * The script sets this just before a post, at the post's path, since each tab may have been made for someone else.
 * It holds that user's tag, or nothing for a guest. `.ID` follows if the script can send the form again.
 */
export const SENDER_COOKIE = `${COOKIE_MARK}~sender`;

/** The ID of a form that the gateway did not pass on. It comes with a 204, which leaves the page as it is. */
export const HELD_COOKIE = `${COOKIE_MARK}~held`;

/** The app's own session had ended, so the app may have dropped a post that was just sent. */
export const UNSAVED_COOKIE = `${COOKIE_MARK}~unsaved`;

/** How long the script has to act on the last two. */
export const SIGNAL_MS = 10_000;

/**
 * A request for this counts as activity. It answers with a module, whose default export is a `SessionInfo`:
 * an app's Content-Security-Policy is made to admit our scripts, but may forbid `fetch`.
 */
export const SESSION_PATH = '/_pseudoframe/session';

export const SIGN_IN = '/_pseudoframe/sign-in';
export const SIGN_OUT = '/_pseudoframe/sign-out';
export const ACCOUNT = '/_pseudoframe/account';

export const NOTICE_MESSAGES = [
  'session-ended',
  'post-held',
  'post-unsaved',
  'sign-in-new-tab',
  'your-text',
  'close',
] as const;

export interface SessionInfo {
  /** How often a member who is typing has to say so, in milliseconds. */
  every: number;
  /** The address of `browser/recovery.ts`. */
  recovery: string;
  language: string;
  direction: 'ltr' | 'rtl';
  messages: Record<(typeof NOTICE_MESSAGES)[number], string>;
}
