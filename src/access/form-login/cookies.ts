/** What the browser keeps of a form login, beside the app's own cookies. These are stored formats. */

import { LRUCache } from 'lru-cache';
import type { Identity } from '../../config/access-schema.ts';
import type { App } from '../../config/apps.ts';
import { COOKIE_MARK } from '../../http/cookie-names.ts';
import { nameOf, pairsOf, valuesOf } from '../../http/cookies.ts';
import { ACCOUNT, SIGN_OUT } from '../../http/session-signals.ts';
import type { Origin } from '../../http/url.ts';
import type { AccessContext } from '../context.ts';
import { type Credentials, credentialsFor } from '../identity-headers.ts';
import { cookieLine, cookiePathOf, expiryLine, LONGEST_COOKIE_MS } from '../session/cookies.ts';
import type { Sealer } from '../session/seal.ts';
import type { Person } from '../user.ts';
import type { FormFields } from './posted.ts';

/** In `pf~~login~APP`, at the mount: the gateway has been to the app's login page in this session. */
export interface LoginRecord {
  key: string;
  /** Of the form that shows that the login has expired, if one does. */
  fingerprint: string | undefined;
  /** `whoami` found the member's name, so it fits this app. */
  named?: true | undefined;
  /** The path that the login led to. */
  landing?: string | undefined;
  /** The user is not logged in to the app, and may log in at this form by themselves. */
  guest?: FormFields | undefined;
}

/**
 * In `pf~~remembered~APP~USERHASH`: what a user has typed into the app's own form. It outlasts sign-out. The cookie is
 * set at the mount, and again at the account page, to which the browser would not send the first.
 */
interface Remembered extends Credentials {
  user: string;
  app: string;
  /** It is the site's former password, and the app has not been seen to take it. */
  inherited?: boolean;
}

type AppPlace = Pick<App, 'name' | 'mount'>;

/** What the gateway would log a user in with. */
export interface LoginAccount {
  credentials: Credentials | undefined;
  /** The sealed cookie that they come from, if the user has typed them. Refusals of other values do not count. */
  remembered: string;
  /** The cookie that the browser sent, which may not open. */
  sent: string;
  /** Stands for the session, the app and the credentials. */
  key: string;
}

/** `pf~~leave~APP` lists these for the sign-out address, to which the browser sends none of an app's cookies. */
export interface CookiePlace {
  name: string;
  path: string;
}

const RECORD = `${COOKIE_MARK}~login~`;
const LIST = `${COOKIE_MARK}~leave~`;
const REMEMBERED = `${COOKIE_MARK}~remembered~`;
/** Of one app at one browser. Each is sent with every request to the app. */
const MOST_REMEMBERED = 6;
/** `pf~~refused~APP` lists digests of the last passwords that the app refused, for every copy of the gateway. */
const REFUSALS = `${COOKIE_MARK}~refused~`;
export const REFUSAL_KEPT_MS = 30 * 86_400_000;
const MOST_LISTED = 12;
const MOST_RECORDS = 5000;

function rememberedName(app: AppPlace, person: Person): string {
  return `${REMEMBERED}${app.name}~${person.tag}`;
}

function expireRemembered(context: AccessContext, app: AppPlace, name: string): void {
  for (const path of [cookiePathOf(app), ACCOUNT])
    context.setCookie(expiryLine(name, context.visit.origin, path));
}

function rememberedLine(name: string, sealed: string, origin: Origin, path: string): string {
  return cookieLine(name, sealed, { origin, path, lasts: LONGEST_COOKIE_MS });
}

export class LoginCookies {
  private readonly sealer: Sealer;
  /** Cached, because hashing and decrypting on every page is slow. */
  private readonly accounts = new WeakMap<Person, Map<App, LoginAccount>>();
  private readonly opened = new LRUCache<string, { sealed: string; record: LoginRecord }>({
    max: MOST_RECORDS,
  });

  constructor(sealer: Sealer) {
    this.sealer = sealer;
  }

  /** A remembered login comes before the site's password. */
  accountOf(person: Person, app: App, identity: Identity, cookies: string | undefined): LoginAccount {
    const sent = valuesOf(cookies, rememberedName(app, person)).at(-1) ?? '';
    const known = this.accounts.get(person) ?? new Map<App, LoginAccount>();
    const cached = known.get(app);
    if (cached?.sent === sent) return cached;
    const own = identity.account ? undefined : this.open(person, app, sent);
    const credentials = own ?? credentialsFor(identity, person);
    const texts = credentials ? [credentials.name, credentials.password] : [];
    const key = this.sealer.digest(person.sessionId ?? person.tag, app.name, ...texts);
    const account = { credentials, remembered: own && !own.inherited ? sent : '', sent, key };
    this.accounts.set(person, known.set(app, account));
    return account;
  }

  /** Returns the cookie as the browser will send it. */
  remember(
    context: AccessContext,
    person: Person,
    app: AppPlace,
    login: Omit<Remembered, 'user' | 'app'>,
  ): string {
    const { origin, headers } = context.visit;
    const name = rememberedName(app, person);
    const others = [...new Set(pairsOf(headers.cookie).map(nameOf))].filter(
      (one) => one.startsWith(`${REMEMBERED}${app.name}~`) && one !== name,
    );
    // Browsers list older cookies first.
    for (const old of others.slice(0, 1 - MOST_REMEMBERED)) expireRemembered(context, app, old);
    const value: Remembered = { ...login, user: person.user.name, app: app.name };
    const sealed = this.sealer.seal('remembered', value);
    for (const path of [cookiePathOf(app), ACCOUNT])
      context.setCookie(rememberedLine(name, sealed, origin, path));
    return `${name}=${sealed}`;
  }

  /** The name in the user's remembered login, if they have one. */
  nameIn({ visit }: AccessContext, person: Person, app: AppPlace): string | undefined {
    return this.open(person, app, valuesOf(visit.headers.cookie, rememberedName(app, person)).at(-1))?.name;
  }

  forget(context: AccessContext, person: Person, app: AppPlace): void {
    expireRemembered(context, app, rememberedName(app, person));
  }

  refusals({ visit }: AccessContext, app: App): string[] {
    return (
      valuesOf(visit.headers.cookie, REFUSALS + app.name)
        .at(-1)
        ?.match(/[\da-f]{32}/g) ?? []
    );
  }

  addRefusal(context: AccessContext, app: App, digest: string): void {
    const value = [digest, ...this.refusals(context, app)].slice(0, MOST_REMEMBERED).join('.');
    const scope = { origin: context.visit.origin, path: cookiePathOf(app), lasts: REFUSAL_KEPT_MS };
    context.setCookie(cookieLine(REFUSALS + app.name, value, scope));
  }

  read({ visit }: AccessContext, app: App, key: string): LoginRecord | undefined {
    const sealed = valuesOf(visit.headers.cookie, RECORD + app.name).at(-1);
    if (sealed === undefined) return undefined;
    const known = this.opened.get(key);
    if (known?.sealed === sealed) return known.record;
    const record = this.sealer.open<LoginRecord>('login', sealed);
    if (record?.key !== key) return undefined;
    this.opened.set(key, { sealed, record });
    return record;
  }

  /** Whichever session it was written in. */
  lastRecord({ visit }: AccessContext, app: App): LoginRecord | undefined {
    return this.sealer.open<LoginRecord>('login', valuesOf(visit.headers.cookie, RECORD + app.name).at(-1));
  }

  write(context: AccessContext, app: App, record: LoginRecord, cookies: CookiePlace[]): void {
    const { origin } = context.visit;
    const mount = cookiePathOf(app);
    context.setCookie(
      cookieLine(RECORD + app.name, this.sealer.seal('login', record), { origin, path: mount }),
    );
    const places = [{ name: RECORD + app.name, path: mount }, ...cookies.slice(-MOST_LISTED)];
    const list = this.sealer.seal(
      'leave',
      places.map(({ name, path }) => [name, path]),
    );
    context.setCookie(cookieLine(LIST + app.name, list, { origin, path: SIGN_OUT }));
    // An older version remembered logins at the mount alone.
    const { person } = context;
    const sealed = person && this.accounts.get(person)?.get(app)?.remembered;
    if (sealed) context.setCookie(rememberedLine(rememberedName(app, person), sealed, origin, ACCOUNT));
  }

  /** Takes the apps' logins out of the browser, where someone could read them. */
  expireAll(context: AccessContext): void {
    const { origin, headers } = context.visit;
    for (const pair of pairsOf(headers.cookie).filter((one) => one.startsWith(LIST))) {
      const places = this.sealer.open<[string, string][]>('leave', pair.slice(pair.indexOf('=') + 1)) ?? [];
      for (const [name, path] of places) context.setCookie(expiryLine(name, origin, path));
      context.setCookie(expiryLine(nameOf(pair), origin, SIGN_OUT));
    }
  }

  private open(person: Person, app: AppPlace, sealed: string | undefined): Remembered | undefined {
    const own = this.sealer.open<Remembered>('remembered', sealed);
    return own?.user === person.user.name && own.app === app.name ? own : undefined;
  }
}
