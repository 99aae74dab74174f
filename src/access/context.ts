import { randomBytes } from 'node:crypto';
import type { App } from '../config/apps.ts';
import type { Viewer } from '../frame/frames.ts';
import { directivesOf, makePrivate } from '../http/caching.ts';
import { type CookieNaming, GUEST_COOKIE, namingForUser, USER_COOKIE } from '../http/cookie-names.ts';
import { valuesOf } from '../http/cookies.ts';
import { Fault } from '../http/fault.ts';
import type { HeaderList } from '../http/header-list.ts';
import { AUTHOR_COOKIE } from '../http/session-signals.ts';
import { isSafeMethod, type Visit } from '../http/visit.ts';
import type { Visitor } from '../proxy/fetch.ts';
import { addIdentity, cgiVariables, type IdentityHeaders, isToldWho } from './identity-headers.ts';
import {
  alwaysRevalidate,
  isPublicAsset,
  tagForUser,
  unwrapUserTags,
  varyByVisitor,
} from './private-replies.ts';
import type { Policy, Requirements } from './rules/policy.ts';
import { admitsAll, type Caller, firstDenial } from './rules/rule.ts';
import {
  cookieLine,
  expiryLine,
  LONGEST_COOKIE_MS,
  namingForGuest,
  type Sender,
  senderOf,
  tagIn,
} from './session/cookies.ts';
import { signInRequired } from './sign-in/requests.ts';
import type { Person, Session, User } from './user.ts';

/** In ETags, the tag of a visitor who has none. */
const NOBODY = '0'.repeat(16);
const MARKUP = /^(?:text\/html|application\/xhtml)/i;

/** What a context needs of the gate. */
export interface ContextOwner {
  readonly policy: Policy;
  readonly signIn: object | undefined;
  /** The name of the app whose members are the site's. */
  readonly sourceApp: string | undefined;
  readonly identityHeaders: IdentityHeaders | undefined;
  readonly userCookies: { forApp(context: AccessContext): string | undefined } | undefined;
  readonly viewers: { of(context: AccessContext): Viewer };
}

/** What the gate finds out about one request, and all that follows from it for the app and for the reply. */
export class AccessContext implements Caller, Visitor {
  readonly visit: Visit;
  readonly app: App | undefined;
  readonly requirements: Requirements;
  /** Undefined at a browser where nobody has signed out yet. */
  readonly guestTag: string | undefined;
  readonly sender: Sender | undefined;
  person: Person | undefined;
  session: Session | undefined;
  /** The gate has looked for a person. It does not for the gateway's own files. */
  isIdentified = false;
  /** A forward-auth service has let the request in, with a name or without. */
  vouchedFor = false;
  /** The user is not logged in to this app, and the frame says so. */
  isGuestInApp = false;
  /** Where that service wants the visitor to sign in. */
  signInAt: string | undefined;
  /** Its WWW-Authenticate header. */
  signInChallenge: string | undefined;
  /** The browser's cookies, as they will be once it has this reply. */
  cookies: string | undefined;
  private readonly gate: ContextOwner;
  private readonly cookieLines: string[] = [];
  private marked = false;
  private seenAs: Viewer | undefined;
  private seenFor: Person | undefined;

  constructor(gate: ContextOwner, visit: Visit, app: App | undefined, requirements: Requirements) {
    this.gate = gate;
    this.visit = visit;
    this.app = app;
    this.requirements = requirements;
    this.cookies = visit.headers.cookie;
    this.guestTag = gate.signIn && tagIn(visit, GUEST_COOKIE);
    this.sender = gate.signIn && senderOf(visit);
  }

  get address(): string {
    return this.visit.address;
  }

  get user(): User | undefined {
    return this.person?.user;
  }

  get signedIn(): boolean {
    return this.person !== undefined || this.vouchedFor;
  }

  /** The request is for the app whose members are the site's. */
  get isAtSource(): boolean {
    return this.app !== undefined && this.app.name === this.gate.sourceApp;
  }

  /** Some rule keeps some visitors from what is asked for. */
  get isGuarded(): boolean {
    return !this.requirements.conditions.every(admitsAll);
  }

  /** Only this can be sent elsewhere and back with nothing lost. */
  get isNavigation(): boolean {
    return this.visit.purpose === 'page' && (this.visit.method === 'GET' || this.visit.method === 'HEAD');
  }

  /** Not to be read before the gate has decided. */
  get viewer(): Viewer {
    // The app's reply may have signed the visitor in or out.
    if (this.seenFor !== this.person || Boolean(this.seenAs?.user?.isGuestInApp) !== this.isGuestInApp)
      this.seenAs = undefined;
    this.seenFor = this.person;
    this.seenAs ??= this.gate.viewers.of(this);
    return this.seenAs;
  }

  get stamp(): string {
    return this.viewer.key + (this.person ? '' : (this.guestTag ?? ''));
  }

  /**
   * Another site's post, such as an OAuth call-back, comes without the session, so it is a stranger's to the rules
   * and to `identity`. The mark still says whose SameSite=None cookies the app gets, as it would get them alone.
   */
  private get userTag(): string | undefined {
    if (this.person) return this.person.tag;
    const { method, headers } = this.visit;
    const isCallBack = this.gate.signIn && method === 'POST' && headers['sec-fetch-site'] === 'cross-site';
    return isCallBack ? tagIn(this.visit, USER_COOKIE) : undefined;
  }

  /** Whom the apps' cookies and stored values are named for. */
  get tag(): string | undefined {
    return this.userTag ?? this.guestTag;
  }

  /** Only the gateway's own password check gives a person a password and no session. */
  get usedBasic(): boolean {
    return this.person?.password !== undefined && this.session === undefined;
  }

  /** Beside a session, a visitor's own Authorization is meant for the app. Without one, it may have signed them in. */
  private get sendsBasic(): boolean {
    const isForApp = this.session !== undefined && this.visit.headers.authorization !== undefined;
    return this.person !== undefined && this.app?.identity?.basic === true && !isForApp;
  }

  get personal(): boolean {
    return this.person !== undefined && isToldWho(this.app?.identity);
  }

  get variables(): Record<string, string> | undefined {
    return this.person && cgiVariables(this.person, this.app?.identity);
  }

  setCookie(line: string): void {
    this.cookieLines.push(line);
  }

  /** Tells the browser's open and cached pages who is signed in now. */
  markUser(lasts?: number): void {
    const scope = { origin: this.visit.origin, lasts, readable: true, crossSite: true };
    if (this.person) this.setCookie(cookieLine(USER_COOKIE, this.person.tag, scope));
    this.markAuthor(this.person?.tag);
    this.marked = true;
  }

  /** The new guest tag leaves behind whatever was logged in to before the sign-in, and closes the open pages. */
  markSignOut(): void {
    const { origin } = this.visit;
    const scope = { origin, lasts: LONGEST_COOKIE_MS, readable: true, crossSite: true };
    this.setCookie(cookieLine(GUEST_COOKIE, randomBytes(8).toString('hex'), scope));
    this.setCookie(expiryLine(USER_COOKIE, origin));
    this.markAuthor(undefined);
    this.marked = true;
  }

  cookieNaming(app: App): CookieNaming {
    // The cookies of the source of users are set before anyone knows whose they are.
    const tag = app.name === this.gate.sourceApp ? undefined : this.userTag;
    if (tag) return namingForUser(app, tag);
    return this.gate.signIn ? namingForGuest(app, this.guestTag) : app;
  }

  withoutClaims(visit: Visit): Visit {
    const { identityHeaders, userCookies } = this.gate;
    if (!identityHeaders || !userCookies) return visit;
    const takesAuthorization = this.usedBasic || this.sendsBasic;
    const rawHeaders = identityHeaders.remove(
      visit.rawHeaders,
      this.person !== undefined,
      takesAuthorization,
    );
    const cookie = userCookies.forApp(this);
    if (rawHeaders === visit.rawHeaders && cookie === visit.headers.cookie) return visit;
    return {
      ...visit,
      rawHeaders,
      headers: { ...visit.headers, cookie, ...(this.usedBasic && { authorization: undefined }) },
    };
  }

  editRequest(headers: HeaderList): void {
    if (this.gate.signIn) unwrapUserTags(headers, this.tag ?? NOBODY);
    if (this.person && this.app?.identity)
      addIdentity(headers, this.person, this.app.identity, this.sendsBasic);
  }

  checkRewrite(target: string): void {
    const conditions = this.gate.policy.conditionsAfterRewrite(
      this.app as App,
      target.split('?', 1)[0] as string,
    );
    // The reply now comes from there, and is as private as it.
    this.requirements.conditions.push(...conditions);
    const stop = firstDenial(conditions, this);
    if (stop)
      throw stop.decision === 'sign-in'
        ? signInRequired(this.visit)
        : new Fault('forbidden', { cause: stop.where });
  }

  editReply(status: number, headers: HeaderList): void {
    const { cookieLines, person, gate } = this;
    const isPage = MARKUP.test(headers.get('content-type') ?? '');
    const own =
      this.isGuarded || this.personal || (person !== undefined && (isPage || this.visit.purpose === 'page'));
    if (this.isIdentified && !this.marked) this.correctMarks(status, isPage);
    const forAnyone = !this.personal && isPublicAsset(headers);
    const saysPrivate = directivesOf(headers).has('private');
    if (own || cookieLines.length > 0) makePrivate(headers, status);
    if (gate.signIn && !forAnyone && (own || isPage || person || saysPrivate)) {
      varyByVisitor(headers, status);
      if (person || saysPrivate) this.keepFromNextUser(status, headers, isPage, saysPrivate);
    }
    if (cookieLines.length === 0) return;
    // The app's own cookies are newer than those of a login that went before.
    const later = headers.getAll('set-cookie');
    headers.remove('set-cookie');
    for (const line of [...cookieLines, ...later]) headers.add('Set-Cookie', line, 'set-cookie');
  }

  /** What the browser's own caches need besides Vary. Scripts keep the app's ETags, which WebDAV also lists. */
  private keepFromNextUser(status: number, headers: HeaderList, isPage: boolean, saysPrivate: boolean): void {
    const { method, headers: asked } = this.visit;
    const isBrowser = this.session || (!this.usedBasic && asked['user-agent']?.startsWith('Mozilla/'));
    if (!isBrowser || (method !== 'GET' && method !== 'HEAD')) return;
    tagForUser(headers, this.tag ?? NOBODY);
    if (this.visit.purpose === 'page') {
      // An image or a text that is opened by itself has no script of ours to take it out of the history.
      if (status === 200 && !isPage) headers.set('Cache-Control', 'private, no-store');
    } else if (
      saysPrivate ||
      this.personal ||
      /^image\//i.test(headers.get('content-type') ?? asked.accept ?? '')
    ) {
      // Chromium reuses what a tab has in memory, whatever `Vary: Cookie` says.
      alwaysRevalidate(headers, status);
    }
  }

  /** For a session that has ended, that is another service's, or that is older than the marks. */
  private correctMarks(status: number, isMarkup: boolean): void {
    const { purpose, headers, origin, method } = this.visit;
    const isPage = isMarkup && (purpose === 'page' || purpose === 'inner-frame');
    // A 401 or a held post is how an open page learns that its session has ended.
    if (!isPage && status !== 401 && status !== 204) return;
    if (valuesOf(headers.cookie, USER_COOKIE)[0] !== this.userTag) {
      if (this.person) return this.markUser();
      this.setCookie(expiryLine(USER_COOKIE, origin));
    }
    // A post that was refused may be sent again, and is still its author's.
    if (isPage && isSafeMethod(method)) this.markAuthor(this.person?.tag);
  }

  /** A script that signs in with Basic does so for each request, and has no pages. */
  private markAuthor(tag = ''): void {
    const { headers, origin } = this.visit;
    if (!this.usedBasic && (valuesOf(headers.cookie, AUTHOR_COOKIE)[0] ?? '') !== tag)
      this.setCookie(cookieLine(AUTHOR_COOKIE, tag, { origin, readable: true }));
  }
}
