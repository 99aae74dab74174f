import { deniedNames, signInServiceApp } from '../../config/derived.ts';
import { messageOf } from '../../http/errors.ts';
import { Fault } from '../../http/fault.ts';
import { SIGN_OUT } from '../../http/session-signals.ts';
import type { AccessContext } from '../context.ts';
import type { Delegate } from '../sources/delegate.ts';
import { type SourceProblem, warning } from '../sources/source.ts';
import { locationOf, queryOf, signInRequired } from './requests.ts';
import {
  type GateRedirect,
  type GateReply,
  SIGN_OUT_PAGE,
  type SignIn,
  type SignInParts,
  seeOther,
} from './sign-in.ts';

function withReturn(address: string, back: string): string {
  const url = new URL(address);
  if (!url.searchParams.has('rd')) url.searchParams.set('rd', back);
  return url.href;
}

const OPEN_THE_SERVICE = 'if its sign-in page is on this site, give that app access: { allow: anyone }';

/** With the service's own challenge, if it has one: for Basic, a browser then asks for the password. */
function refusal({ signInChallenge, visit }: AccessContext): Fault {
  if (signInChallenge === undefined) return signInRequired(visit);
  return new Fault('sign-in-required', { headers: { 'WWW-Authenticate': signInChallenge } });
}

/** Another service keeps the session, and says of each request whose it is. */
export class DelegatedSignIn implements SignIn {
  readonly canSignIn: boolean;
  readonly canSignOut: boolean;
  private readonly parts: SignInParts;
  private readonly delegate: Delegate;
  private readonly deniesPeople: boolean;

  constructor(parts: SignInParts, delegate: Delegate) {
    this.parts = parts;
    this.delegate = delegate;
    this.deniesPeople =
      [...deniedNames(parts.config, 'user'), ...deniedNames(parts.config, 'group')].length > 0;
    this.canSignIn = delegate.leadsToSignIn;
    this.canSignOut = delegate.signOutUrl !== undefined;
  }

  async identify(context: AccessContext, needed: boolean): Promise<void> {
    const result = await this.delegate.ask(context.visit, needed);
    const { user, cookies = [], described } = result;
    // Signed in with no name, they would pass every `deny`.
    const nameless = described && !user && this.deniesPeople;
    const cause = 'signIn.forwardAuth: it gave no single usable name, and a rule denies users or groups';
    const fault = nameless ? new Fault('forbidden', { cause }) : result.fault;
    for (const line of cookies) context.setCookie(line);
    if (fault && needed) throw fault;
    if (fault?.code === 'sign-in-unavailable')
      this.parts.log.warn({ id: context.visit.id }, `signIn: taken as anonymous: ${messageOf(fault.cause)}`);
    context.vouchedFor = result.allowed === true && !nameless;
    context.signInAt = result.signInAt;
    context.signInChallenge = result.challenge;
    context.person = user && { user, tag: this.parts.sealer.tagOf(user.name) };
  }

  challenge(context: AccessContext): GateReply {
    const { visit, isNavigation } = context;
    if (!isNavigation) throw refusal(context);
    return this.toService(context, visit.origin.href + visit.target);
  }

  async enter(context: AccessContext, form: URLSearchParams | undefined): Promise<GateReply> {
    const { visit } = context;
    if (form) throw new Fault('method-not-allowed');
    const back = this.parts.hosts.returnAddress(
      queryOf(visit).get('rd') ?? visit.headers.referer,
      visit.origin,
    );
    // With no cookie, the service has not been asked yet.
    if (!context.signedIn && context.signInAt === undefined) await this.identify(context, true);
    if (context.signedIn) return seeOther(locationOf(back, visit.origin));
    const { signInUrl } = this.delegate;
    return signInUrl
      ? { status: 302, location: withReturn(signInUrl, back.href) }
      : this.toService(context, back.href);
  }

  async signOut(context: AccessContext): Promise<GateRedirect> {
    const { signOutUrl } = this.delegate;
    this.parts.userCookies.expireShared(context);
    this.parts.loginCookies.expireAll(context);
    return seeOther(signOutUrl ? withReturn(signOutUrl, context.visit.origin.href + SIGN_OUT) : SIGN_OUT);
  }

  async leave(): Promise<GateReply> {
    return SIGN_OUT_PAGE;
  }

  /** The service can only be asked about a visitor, so it is not tried. */
  async problems(): Promise<SourceProblem[]> {
    const app = signInServiceApp(this.parts.config);
    return app?.access.length === 0
      ? [warning(`the forward-auth service is also an app: ${OPEN_THE_SERVICE}`)]
      : [];
  }

  private toService(context: AccessContext, back: string): GateReply {
    const { signInAt, visit } = context;
    const { signInUrl } = this.delegate;
    const location = signInAt ?? (signInUrl && withReturn(signInUrl, back));
    if (!location) throw refusal(context);
    const here = visit.origin.href + visit.path;
    if (URL.parse(location, here)?.href.split(/[?#]/, 1)[0] === here) {
      const cause = `signIn.forwardAuth: it sends visitors to a page that needs a sign-in: ${OPEN_THE_SERVICE}`;
      throw new Fault('sign-in-unavailable', { cause });
    }
    return { status: 302, location };
  }
}
