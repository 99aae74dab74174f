/** The gateway's own cookies. Their names start with the mark, so no app can read or set one. */
import { COOKIE_MARK, type CookieNaming, isHostWide, namingForUser } from '../../http/cookie-names.ts';
import { valuesOf } from '../../http/cookies.ts';
import { AUTHOR_COOKIE, SENDER_COOKIE } from '../../http/session-signals.ts';
import type { Origin } from '../../http/url.ts';
import { isSafeMethod, type Visit } from '../../http/visit.ts';

export const SESSION_COOKIE = `${COOKIE_MARK}session`;

/** As long as browsers allow (RFC 6265bis 5.5). */
export const LONGEST_COOKIE_MS = 400 * 24 * 3_600_000;

/** Stands for a user, or for the guests of a browser between two sign-outs. */
const TAG = /^[\da-f]{16}$/;

/** The member for whom the page that sends a post was made. */
export interface Sender {
  author: string;
  /** Set if the page has kept the form, and can send it again. */
  formId: string | undefined;
}

export interface Scope {
  origin: Origin;
  path?: string;
  /** In milliseconds. Without it, the cookie lasts until the browser is closed. */
  lasts?: number;
  /** The browser script may read it. */
  readable?: boolean;
  /** It is sent with another site's posts too. Browsers allow that only on HTTPS. */
  crossSite?: boolean;
}

/** Lax, because a link from a mail or another site must find the visitor signed in. */
export function cookieLine(
  name: string,
  value: string,
  { origin, path = '/', lasts, readable, crossSite }: Scope,
): string {
  const age = lasts === undefined ? '' : `; Max-Age=${Math.ceil(lasts / 1000)}`;
  const secure = origin.scheme === 'https' || name.startsWith('__') ? '; Secure' : '';
  const sameSite = crossSite && secure ? 'None' : 'Lax';
  return `${name}=${value}; Path=${path}${age}${readable ? '' : '; HttpOnly'}; SameSite=${sameSite}${secure}`;
}

export function expiryLine(name: string, origin: Origin, path = '/'): string {
  return cookieLine(name, '', { origin, path: isHostWide(name) ? '/' : path, lasts: 0 });
}

/** The path of a cookie that is sent with every request to the app. */
export function cookiePathOf({ mount }: { mount: string }): string {
  return mount || '/';
}

/** The tag in the cookie of this name. Scripts can write such a cookie, so any other value is passed over. */
export function tagIn({ headers }: Visit, name: string): string | undefined {
  return valuesOf(headers.cookie, name).find((value) => TAG.test(value));
}

/** Undefined unless this is a post from a page that was made for a member. */
export function senderOf({ method, headers }: Visit): Sender | undefined {
  if (isSafeMethod(method)) return undefined;
  // Browsers list the cookie with the longest path first.
  const said = valuesOf(headers.cookie, SENDER_COOKIE)[0] ?? valuesOf(headers.cookie, AUTHOR_COOKIE)[0];
  const [, author = '', formId] = /^(\w+)(?:\.(\w{1,32}))?$/.exec(said ?? '') ?? [];
  return TAG.test(author) ? { author, formId } : undefined;
}

/** For a visitor who is not signed in. An untagged cookie would be sent for users too, who would share its session. */
export function namingForGuest(app: CookieNaming, guestTag: string | undefined): CookieNaming {
  return guestTag
    ? namingForUser(app, guestTag)
    : { mount: app.mount, cookieTag: app.cookieTag, tagsCookies: true };
}
