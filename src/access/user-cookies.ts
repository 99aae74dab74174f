import type { App } from '../config/apps.ts';
import type { Config } from '../config/schema.ts';
import { COOKIE_MARK, isMarked, isTaggedFor, userTagOf } from '../http/cookie-names.ts';
import { nameOf, pairsOf, valuesOf } from '../http/cookies.ts';
import type { AccessContext } from './context.ts';
import {
  cookieLine,
  cookiePathOf,
  expiryLine,
  LONGEST_COOKIE_MS,
  SESSION_COOKIE,
} from './session/cookies.ts';

const MOST_EXPIRED = 20;
/** `pf~~cleared~APP` holds the guest tag for which the app's untagged cookies were expired. */
const CLEARED = `${COOKIE_MARK}~cleared~`;

/** Keeps the apps' cookies of one user of a browser from the next. */
export class UserCookies {
  private readonly shares: (true | string[])[];

  constructor({ apps }: Config) {
    this.shares = Object.values(apps).flatMap(({ cookies }) => (cookies.share ? [cookies.share] : []));
  }

  /**
   * A cookie from before the site had sign-in would log each user in as whoever left it.
   * The source of users gets only its own, so that it sees the session that `whoami` is asked about.
   */
  forApp({ app, person, cookies, isAtSource }: AccessContext): string | undefined {
    if (isAtSource) return pairsOf(cookies).filter(isMarked).join('; ');
    if (!person || app?.identity?.form === undefined) return cookies;
    const pairs = pairsOf(cookies);
    const kept = pairs.filter((pair) => isMarked(pair) || this.isShared(pair));
    return kept.length === pairs.length ? cookies : kept.join('; ');
  }

  /** Cookies that the whole site shares have no user's tag, so they end whenever the user changes. */
  expireShared(context: AccessContext): void {
    const pairs = pairsOf(context.cookies).filter((pair) => !isMarked(pair) && this.isShared(pair));
    this.expire(context, pairs, '/');
  }

  /** Those of earlier users are never sent on, but at a much used browser they would pile up. */
  expireOthers(context: AccessContext): void {
    const { app, tag, guestTag, cookies } = context;
    // A session that could not be checked just now may still be good.
    if (!app || !tag || (!context.person && cookies?.includes(`${SESSION_COOKIE}=`))) return;
    // Another site's request brings only some of the cookies, so it does not show whose turn it is.
    if (!context.isNavigation && context.visit.headers['sec-fetch-site'] === 'cross-site') return;
    const isOthers = (pair: string): boolean => {
      const owner = userTagOf(pair, app);
      return owner ? owner !== tag && owner !== guestTag : guestTag !== undefined && isTaggedFor(pair, app);
    };
    if (cookies?.includes(app.cookieTag))
      this.expire(context, pairsOf(cookies).filter(isOthers), cookiePathOf(app));
    if (guestTag) this.expireUntagged(context, app, guestTag);
  }

  /**
   * An app's cookies from before the site had sign-in have no tag, and are not sent to the sign-out address. They
   * end at the app's first request after a sign-out. Only then, since the site's own cookies look the same.
   */
  private expireUntagged(context: AccessContext, app: App, guestTag: string): void {
    const { cookies, visit } = context;
    if (valuesOf(cookies, CLEARED + app.name).includes(guestTag)) return;
    const pairs = pairsOf(cookies);
    const isUntagged = (pair: string): boolean => !isMarked(pair) && !this.isShared(pair);
    if (!pairs.some(isUntagged)) return;
    const path = cookiePathOf(app);
    for (const each of new Set([path, `${app.mount}/`])) this.expire(context, pairs.filter(isUntagged), each);
    context.cookies = pairs.filter((pair) => !isUntagged(pair)).join('; ');
    const scope = { origin: visit.origin, path, lasts: LONGEST_COOKIE_MS };
    context.setCookie(cookieLine(CLEARED + app.name, guestTag, scope));
  }

  private expire(context: AccessContext, pairs: string[], path: string): void {
    for (const name of pairs.slice(0, MOST_EXPIRED).map(nameOf))
      context.setCookie(expiryLine(name, context.visit.origin, path));
  }

  private isShared(pair: string): boolean {
    return this.shares.some((share) => share === true || share.includes(nameOf(pair)));
  }
}
