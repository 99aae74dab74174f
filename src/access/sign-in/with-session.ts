import { keepsPassword, namedGroups } from '../../config/derived.ts';
import type { SignInConfig } from '../../config/sign-in-schema.ts';
import { messageOf } from '../../http/errors.ts';
import { Fault } from '../../http/fault.ts';
import { SIGN_OUT } from '../../http/session-signals.ts';
import type { AccessContext } from '../context.ts';
import { Sessions } from '../session/sessions.ts';
import { type SessionSource, type SourceProblem, warning } from '../sources/source.ts';
import type { Account, Session } from '../user.ts';
import { OtherHosts, type SignOutTicket } from './other-hosts.ts';
import { locationOf, queryOf, signInLink, signInRequired } from './requests.ts';
import {
  type GateRedirect,
  type GateReply,
  SIGN_OUT_PAGE,
  type SignIn,
  type SignInParts,
  seeOther,
} from './sign-in.ts';

/** What signing in with a password and at a provider have in common: the gateway keeps the session. */
export abstract class SessionSignIn<Source extends SessionSource> implements SignIn {
  readonly canSignIn = true;
  readonly canSignOut = true;
  protected readonly parts: SignInParts;
  protected readonly source: Source;
  protected abstract readonly takesBasic: boolean;
  /** Some app needs the password, so it is sealed in the session. */
  protected readonly keepsPassword: boolean;
  protected readonly sessions: Sessions;
  private readonly otherHosts: OtherHosts;

  constructor(config: SignInConfig, parts: SignInParts, source: Source) {
    this.parts = parts;
    this.source = source;
    this.keepsPassword = keepsPassword(parts.config);
    this.sessions = new Sessions({ ...parts, config, source, groups: namedGroups(parts.config) });
    this.otherHosts = new OtherHosts(parts, this.sessions);
  }

  async identify(context: AccessContext, needed: boolean): Promise<void> {
    await this.sessions.resume(context)?.catch((fault: Fault) => {
      if (needed) throw fault;
      this.parts.log.warn({ id: context.visit.id }, `signIn: taken as anonymous: ${messageOf(fault.cause)}`);
    });
  }

  challenge({ isNavigation, visit }: AccessContext): GateReply {
    if (isNavigation) return { status: 302, location: signInLink(visit.target) };
    throw signInRequired(visit, this.takesBasic);
  }

  async enter(context: AccessContext, form: URLSearchParams | undefined): Promise<GateReply> {
    const { visit, session } = context;
    const { hosts } = this.parts;
    const query = queryOf(visit);
    // The frame's link cannot name the page that it is on.
    const back = hosts.returnAddress(
      form?.get('rd') ?? query.get('rd') ?? visit.headers.referer,
      visit.origin,
    );
    const ticket = query.get('ticket');
    if (form) return this.authenticate(context, back, form);
    if (ticket !== null)
      return (await this.otherHosts.redeem(context, ticket)) ?? this.failure('the ticket is not valid');
    const home = hosts.homeFrom(visit.origin);
    if (session && !query.has('state')) return this.otherHosts.sendBack(context, session, back);
    return home ? this.otherHosts.fetchTicket(context, home, back) : this.authenticate(context, back);
  }

  signOut(context: AccessContext): Promise<GateRedirect> {
    const [session] = this.sessions.carriedBy(context);
    if (session) this.parts.log.info({ id: context.visit.id, user: session.user.name }, 'signed out');
    return this.end(context, session);
  }

  async leave(context: AccessContext): Promise<GateReply> {
    const signOutTicket = this.otherHosts.signOutTicket(queryOf(context.visit).get('ticket'));
    const [session] = this.sessions.carriedBy(context);
    // A link must not sign anyone else out.
    if (signOutTicket && (session?.sessionId ?? signOutTicket.sessionId) === signOutTicket.sessionId)
      return this.end(context, session, signOutTicket);
    if (signOutTicket?.next)
      return this.otherHosts.onward(context, undefined, signOutTicket) ?? seeOther(signOutTicket.next);
    return SIGN_OUT_PAGE;
  }

  /** A provider's recheck may replace its tokens, which only a reply could hand to the browser. */
  follow(session: Session): Promise<Session | undefined> {
    return this.sessions.follow(session, this.takesBasic);
  }

  async problems(): Promise<SourceProblem[]> {
    const { site, apps } = this.parts.config;
    const apart = site.url === undefined && Object.values(apps).some(({ siteHost }) => siteHost.length > 0);
    const ofHosts = apart
      ? [warning('without site.url, visitors sign in and out on each siteHost separately')]
      : [];
    return [...(await this.source.problems()), ...ofHosts];
  }

  /** One step of finding out who an anonymous visitor is, on the main host. */
  protected abstract authenticate(
    context: AccessContext,
    back: URL,
    form?: URLSearchParams,
  ): Promise<GateReply>;

  /** Where to go once the session has ended on every host. */
  protected async lastStop(_account: Account | undefined, landing: string): Promise<string> {
    return landing;
  }

  protected welcome(context: AccessContext, account: Account, back: URL, password?: string): GateReply {
    const { id, address } = context.visit;
    if (context.user?.name !== account.user.name) this.parts.userCookies.expireShared(context);
    const session = this.sessions.start(context, account, password);
    this.parts.log.info({ id, address, user: account.user.name }, 'signed in');
    const replaced = this.sessions.endReplaced(context, session).find(({ tag }) => tag !== session.tag);
    // The other hosts lose the last user's cookies too, because a restart or another copy may not know of the end.
    const next = context.visit.origin.href + signInLink(locationOf(back, context.visit.origin));
    const round = replaced && this.otherHosts.onward(context, replaced, { next });
    return round ?? this.otherHosts.sendBack(context, session, back);
  }

  /** A page, and not a fresh try, which could go round for ever in a browser that keeps no cookies. */
  protected failure(cause: string, rd = '/'): GateReply {
    const scope = { problem: 'sign-in-failed', rd };
    return { status: 403, template: 'sign-in', scope, fault: new Fault('forbidden', { cause }) };
  }

  private async end(
    context: AccessContext,
    session: Session | undefined,
    earlier?: SignOutTicket,
  ): Promise<GateRedirect> {
    const { origin } = context.visit;
    if (earlier) context.markSignOut();
    await this.sessions.end(context, session);
    this.parts.userCookies.expireShared(context);
    this.parts.loginCookies.expireAll(context);
    const onward = this.otherHosts.onward(context, session, earlier);
    if (onward) return onward;
    if (earlier?.next) return seeOther(earlier.next);
    const landing = (this.parts.hosts.homeFrom(origin) ?? origin.href) + SIGN_OUT;
    const last = await this.lastStop(session, landing);
    return seeOther(last === origin.href + SIGN_OUT ? SIGN_OUT : last);
  }
}
