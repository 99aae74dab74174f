import { LRUCache } from 'lru-cache';
import type { SignInConfig } from '../../config/sign-in-schema.ts';
import { COOKIE_MARK } from '../../http/cookie-names.ts';
import { nameOf, pairsOf, valuesOf } from '../../http/cookies.ts';
import { Fault } from '../../http/fault.ts';
import type { AppReply, AppRequest } from '../../proxy/fetch.ts';
import type { AccessContext } from '../context.ts';
import { addressIn, type LoginClient, loginAddress, reasonOf, untilWritten } from '../form-login/client.ts';
import type { FormBody } from '../form-login/forms.ts';
import { copyForm, typedInto } from '../form-login/posted.ts';
import { checkAuthor, needsLoginCheck } from '../posts.ts';
import { cookieLine, cookiePathOf, expiryLine } from '../session/cookies.ts';
import type { Account } from '../user.ts';
import { type AppSession, AppUsers, appSessionOf, type SourceApp } from './app-users.ts';
import { isSameOrigin, locationOf, signInLink } from './requests.ts';
import { type GateRedirect, type GateReply, type SignInParts, seeOther } from './sign-in.ts';
import { SessionSignIn } from './with-session.ts';

/** At the app's mount: where the visitor was going, sealed. This is a stored format. */
const RETURN_COOKIE = `${COOKIE_MARK}~return~to`;
const LONGEST_LOGIN_MS = 30 * 60_000;
const MOST_GUESTS = 10_000;

/** `signIn.app`: members log in on one app's own pages, and the site's session follows that app's. */
export class AppSignIn extends SessionSignIn<AppUsers> {
  protected readonly takesBasic = false;
  /** Digests of cookies that are nobody's, so that a guest's pages do not each cost the app two. */
  private readonly guests: LRUCache<string, true>;

  constructor(config: SignInConfig, parts: SignInParts) {
    super(config, parts, new AppUsers(parts));
    this.guests = new LRUCache({ max: MOST_GUESTS, ttl: config.recheck });
  }

  /** The layer of the app's `fetch` that looks for logins and logouts in its replies. */
  watch(
    target: SourceApp,
    redirect: (request: AppRequest, to: GateRedirect) => AppReply,
  ): (request: AppRequest, context: AccessContext) => Promise<AppReply> {
    this.source.target = target;
    return async (original, context) => {
      if (needsLoginCheck(context)) await this.confirmAuthor(context);
      else checkAuthor(context);
      const [request, posted] = this.keepsPassword && !context.person ? await copyForm(original) : [original];
      const reply = await target.fetch(request);
      // The page is the app's to give. A session that cannot be confirmed ends at its recheck.
      await this.keepInStep(context, reply, posted).catch((error: unknown) => this.warn(context, error));
      const onward = this.wayBack(context);
      if (!onward) return reply;
      reply.body.cancel();
      const instead = redirect(request, onward);
      for (const line of reply.headers.getAll('set-cookie')) instead.headers.add('Set-Cookie', line);
      return instead;
    };
  }

  override async signOut(context: AccessContext): Promise<GateRedirect> {
    const { visit } = context;
    const [session] = this.sessions.carriedBy(context);
    const onward = await super.signOut(context);
    if (!session) return onward;
    const held = appSessionOf(session);
    for (const name of pairsOf(held.cookies).map(nameOf))
      context.setCookie(expiryLine(name, visit.origin, this.cookiePath));
    // A script of the app's is logging out by itself, and expects the app's answer.
    if (context.isAtSource && visit.purpose !== 'page') return onward;
    await this.source
      .clientFor(visit, held)
      .logOut()
      .catch((error: unknown) => this.warn(context, error));
    return onward;
  }

  protected async authenticate(context: AccessContext, back: URL): Promise<GateReply> {
    const { origin } = context.visit;
    const login = loginAddress(this.source.target.app, origin);
    const rd = back.href === login.href ? `${this.source.target.app.mount}/` : locationOf(back, origin);
    const sealed = this.parts.sealer.seal('return', { rd });
    context.setCookie(
      cookieLine(RETURN_COOKIE, sealed, { origin, path: this.cookiePath, lasts: LONGEST_LOGIN_MS }),
    );
    return seeOther(locationOf(login, origin));
  }

  private get cookiePath(): string {
    return cookiePathOf(this.source.target.app);
  }

  /** Leads a member who has just logged in to where they were going. */
  private wayBack(context: AccessContext): GateRedirect | undefined {
    const { visit, session } = context;
    const [sealed] = session && visit.purpose === 'page' ? valuesOf(visit.headers.cookie, RETURN_COOKIE) : [];
    if (sealed === undefined) return undefined;
    context.setCookie(expiryLine(RETURN_COOKIE, visit.origin, this.cookiePath));
    const rd = this.parts.sealer.open<{ rd: string }>('return', sealed)?.rd;
    return rd === undefined ? undefined : seeOther(signInLink(rd));
  }

  /** The app's cookies in the browser. Where it may have left some out, the session's stand in for them. */
  private heldBy({ visit, cookies, session, guestTag: guest }: AccessContext): AppSession {
    const { app } = this.source.target;
    const folder = addressIn(app, app.identity?.whoami?.path, visit.origin).pathname.replace(/[^/]*$/, '');
    const sent = pairsOf(cookies);
    const isWhole = !session || (visit.path.startsWith(folder) && isSameOrigin(visit));
    const names = new Set(sent.map(nameOf));
    const unsent = isWhole
      ? []
      : pairsOf(appSessionOf(session).cookies).filter((one) => !names.has(nameOf(one)));
    return { cookies: this.source.ownCookies([...sent, ...unsent].join('; '), guest), guest };
  }

  /**
   * Before a member's post. The app's session may have ended without the site's, and the post would then be a guest's.
   * Or the site's has ended alone, and starts again here.
   */
  private async confirmAuthor(context: AccessContext): Promise<void> {
    const held = this.heldBy(context);
    const client = this.source.clientFor(context.visit, held);
    const account = await this.source.ask(client, held.guest).catch((cause: unknown) => {
      throw new Fault('sign-in-unavailable', { cause });
    });
    client.passOnCookies(context);
    await this.adopt(context, account, client);
    checkAuthor(context);
  }

  /** Starts, renews or ends the site's session, if the app's may have changed with this reply. */
  private async keepInStep(context: AccessContext, reply: AppReply, posted?: FormBody): Promise<void> {
    const { visit, session } = context;
    const isPage = visit.purpose === 'page' || visit.purpose === 'inner-frame';
    // Some apps keep the cookie that they gave the guest, so a form may log in or out with no sign of it.
    const isForm = visit.method === 'POST' && (isPage || !session);
    const setsCookies = reply.headers.keys.includes('set-cookie');
    if (!isPage && !isForm && !setsCookies) return;
    const held = this.heldBy(context);
    const { guest } = held;
    // A crawler keeps no cookies, and is given new ones with every page.
    if (!session && !isForm && held.cookies === '') return;
    const client = this.source.clientFor(visit, held);
    client.takeCookies(reply);
    const { cookies } = this.source.sessionOf(client, guest);
    const isSigningIn = visit.headers.cookie?.includes(RETURN_COOKIE);
    const isKnown = session
      ? cookies === appSessionOf(session).cookies
      : !isSigningIn && this.guests.has(this.parts.sealer.digest(cookies));
    if (isKnown && !isForm) return;

    await untilWritten(reply);
    const account = await this.source.ask(client, guest);
    for (const { line } of client.changes.values()) reply.headers.add('Set-Cookie', line);
    if (account) this.guests.delete(this.parts.sealer.digest(cookies));
    else this.guests.set(this.parts.sealer.digest(this.source.sessionOf(client, guest).cookies), true);
    await this.adopt(context, account, client, posted);
  }

  /** Makes the site's session that of the member whom the app has named, or of nobody. */
  private async adopt(
    context: AccessContext,
    account: Account | undefined,
    client: LoginClient,
    posted?: FormBody,
  ): Promise<void> {
    const { visit, session } = context;
    if (account && account.user.name !== session?.user.name)
      return this.start(context, account, client, posted);
    if (!session) return;
    if (!account) {
      this.parts.log.info({ id: visit.id, user: session.user.name }, 'signed out');
      context.session = context.person = undefined;
      await this.sessions.end(context, session);
    } else if (account.proof?.cookies !== session.proof?.cookies) {
      this.sessions.store(context, { ...session, ...account, checked: Date.now() });
    }
  }

  private async start(
    context: AccessContext,
    account: Account,
    client: LoginClient,
    posted?: FormBody,
  ): Promise<void> {
    const blank = posted && (await client.blankForm().catch(reasonOf));
    const typed = posted && typeof blank === 'object' ? await typedInto(blank.form, posted) : undefined;
    this.welcome(context, account, client.address(), typed?.password);
  }

  private warn({ visit }: AccessContext, error: unknown): void {
    this.parts.log.warn({ id: visit.id }, `signIn.app: the app did not answer: ${reasonOf(error)}`);
  }
}
