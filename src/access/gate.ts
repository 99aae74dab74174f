import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { RESERVED } from '../config/app-schema.ts';
import type { App } from '../config/apps.ts';
import { namedGroups } from '../config/derived.ts';
import type { Config } from '../config/schema.ts';
import type { SignInConfig, SourceConfig } from '../config/sign-in-schema.ts';
import { messageOf } from '../http/errors.ts';
import { Fault } from '../http/fault.ts';
import { ACCOUNT, SESSION_PATH, SIGN_IN, SIGN_OUT } from '../http/session-signals.ts';
import { isUnder } from '../http/url.ts';
import { header, type Visit } from '../http/visit.ts';
import { sitePathIn } from '../proxy/dav/references.ts';
import { Accounts } from './account-page.ts';
import { AccessContext } from './context.ts';
import type { Counters } from './counters/counters.ts';
import { RedisCounters } from './counters/redis.ts';
import { LoginCookies } from './form-login/cookies.ts';
import { FormLogin } from './form-login/form-login.ts';
import { IdentityHeaders } from './identity-headers.ts';
import { checkAuthor } from './posts.ts';
import { type AccessTarget, countRequest, type Policy } from './rules/policy.ts';
import { admitsAll, firstDenial } from './rules/rule.ts';
import { type Check, OpenSockets } from './session/open-sockets.ts';
import { Sealer } from './session/seal.ts';
import { DelegatedSignIn } from './sign-in/delegated.ts';
import { fragmentPage } from './sign-in/fragment.ts';
import { Hosts, isSameOrigin } from './sign-in/requests.ts';
import {
  type GateRedirect,
  type GateReply,
  SIGN_OUT_PAGE,
  type SignIn,
  type SignInParts,
} from './sign-in/sign-in.ts';
import { AppSignIn } from './sign-in/with-app.ts';
import { PasswordSignIn } from './sign-in/with-password.ts';
import { ProviderSignIn } from './sign-in/with-provider.ts';
import { TrustedProxy } from './sources/delegate.ts';
import { ForwardAuth } from './sources/forward-auth.ts';
import { Htpasswd } from './sources/htpasswd.ts';
import { Ldap } from './sources/ldap.ts';
import { Oidc } from './sources/oidc.ts';
import { Refreshes } from './sources/oidc-refreshes.ts';
import { type SourceProblem, warning } from './sources/source.ts';
import { UserCookies } from './user-cookies.ts';
import { type Locate, Viewers } from './viewers.ts';

export interface GateParts {
  config: Config;
  policy: Policy;
  locate: Locate;
  /** This gateway's own. They outlive a reload. */
  counters: Counters;
  log: Logger;
}

function openSignIn(signIn: SignInConfig, parts: SignInParts): SignIn {
  const groups = namedGroups(parts.config);
  const { htpasswd, ldap, oidc, forwardAuth, proxy } = signIn;
  if (htpasswd) return new PasswordSignIn(signIn, parts, new Htpasswd(htpasswd, groups, parts.log));
  if (signIn.app !== undefined) return new AppSignIn(signIn, parts);
  if (ldap) return new PasswordSignIn(signIn, parts, new Ldap(ldap, groups));
  if (oidc)
    return new ProviderSignIn(
      signIn,
      parts,
      new Oidc(oidc, groups, new Refreshes(parts.counters, signIn.recheck)),
    );
  if (forwardAuth) return new DelegatedSignIn(parts, new ForwardAuth(forwardAuth));
  return new DelegatedSignIn(parts, new TrustedProxy(proxy as SourceConfig<'proxy'>));
}

/** What the gate may need of a request besides its visit. */
export interface GateInput {
  /** Of a WebSocket handshake. */
  readonly socket?: Duplex;
  readForm(): Promise<URLSearchParams>;
}

/** Decides who a visitor is, and whether they may have what they ask for, before anything else looks at it. */
export class Gate {
  readonly policy: Policy;
  readonly viewers: Viewers;
  readonly signIn: SignIn | undefined;
  readonly sourceApp: string | undefined;
  readonly userCookies: UserCookies | undefined;
  readonly identityHeaders: IdentityHeaders | undefined;
  readonly formLogin: FormLogin | undefined;
  /** What was found when the source of users was first tried. */
  readonly problems: Promise<SourceProblem[]> | undefined;
  private readonly accounts: Accounts | undefined;
  /** Visitors sign in on pages that are not the gateway's, and a link's fragment does not last through those. */
  private readonly losesFragment: boolean;
  private readonly counters: Counters;
  private readonly sealer: Sealer | undefined;
  private readonly sockets: OpenSockets;
  private readonly locate: Locate;
  private readonly log: Logger;
  private readonly redis: RedisCounters | undefined;

  constructor({ config, policy, locate, counters, log }: GateParts) {
    this.policy = policy;
    this.sourceApp = config.signIn?.app;
    this.losesFragment = (config.signIn?.oidc ?? config.signIn?.app) !== undefined;
    this.locate = locate;
    this.log = log;
    const sockets = OpenSockets.of(counters);
    this.sockets = sockets;
    this.redis =
      config.counters === undefined ? undefined : new RedisCounters(config.counters, counters, log);
    this.counters = this.redis ?? counters;
    const hosts = new Hosts(config);
    if (config.signIn) {
      const sealer = new Sealer(config.signIn);
      this.sealer = sealer;
      this.userCookies = new UserCookies(config);
      this.identityHeaders = new IdentityHeaders(config);
      const loginCookies = new LoginCookies(sealer);
      const parts = {
        config,
        hosts,
        sealer,
        sockets,
        loginCookies,
        userCookies: this.userCookies,
        counters: this.counters,
        log,
      };
      this.signIn = openSignIn(config.signIn, parts);
      this.accounts = new Accounts(parts, this.signIn);
      this.formLogin = new FormLogin({ ...parts, lifetime: config.signIn.lifetime });
      // A service that is down must not keep the open parts of a site from starting.
      this.problems = this.signIn.problems().catch((error: unknown) => [warning(messageOf(error))]);
      void this.problems.then((problems) => {
        for (const { message, fatal } of problems) log[fatal ? 'error' : 'warn'](`signIn: ${message}`);
      });
    }
    this.viewers = new Viewers(policy, hosts, locate, this.signIn);
    sockets.check = this.signIn && this.stillAdmits;
  }

  /** With no resource, the request is for something that shows nothing of the site, such as a redirect. */
  receive(visit: Visit, resource: AccessTarget | undefined): AccessContext {
    const requirements = resource
      ? this.policy.requirements(resource)
      : this.policy.siteRequirements(visit.path);
    return new AccessContext(this, visit, resource?.app, requirements);
  }

  /**
   * Returns nothing to let the request in. Otherwise it throws a Fault, or returns what to send instead.
   * `reserved` says that the request is for one of the gateway's own paths.
   */
  async authorize(
    context: AccessContext,
    input: GateInput,
    reserved: boolean,
  ): Promise<GateReply | undefined> {
    const { visit } = context;
    if (visit.fault) throw visit.fault;
    if (reserved) {
      if (visit.path === SESSION_PATH) await this.identify(context, false);
      // The page that refuses a visitor needs the frame's assets, and a load balancer its health check.
      const isOwnRoute = visit.path === SIGN_IN || visit.path === SIGN_OUT || visit.path === ACCOUNT;
      return this.signIn && isOwnRoute ? this.ownRoute(this.signIn, context, input) : undefined;
    }
    const instead = await this.decide(context);
    // A handshake cannot be sent to sign in.
    if (instead && input.socket) throw new Fault('sign-in-required');
    if (input.socket) this.watch(context, input.socket);
    else if (!instead) this.userCookies?.expireOthers(context);
    return instead;
  }

  /** Ends the visitor's session, and says where they go next. */
  signOut(context: AccessContext): Promise<GateRedirect> {
    context.markSignOut();
    return (this.signIn as SignIn).signOut(context);
  }

  isPublic(app: App | undefined, path: string): boolean {
    return this.policy.requirements({ app, path }).conditions.every(admitsAll);
  }

  /** Closes an admitted WebSocket when its session ends, or the rules no longer let its user in. */
  private watch({ session, visit }: AccessContext, socket: Duplex): void {
    if (!session || !this.sealer) return;
    const { origin, path, address } = visit;
    const sealed = this.sealer.seal('socket', {});
    this.sockets.add(socket, { session, sealed, hostname: origin.hostname, path, address });
  }

  async close(): Promise<void> {
    if (this.sockets.check === this.stillAdmits) this.sockets.check = undefined;
    await this.redis?.close();
  }

  private async identify(context: AccessContext, needed: boolean): Promise<void> {
    if (!this.signIn) return;
    await this.signIn.identify(context, needed);
    context.isIdentified = true;
  }

  private async decide(context: AccessContext): Promise<GateReply | undefined> {
    const { requirements, visit } = context;
    await this.identify(context, firstDenial(requirements.conditions, context)?.decision === 'sign-in');
    if (requirements.limits.length > 0)
      await countRequest(this.counters, requirements.limits, visit, context.user);
    const stop = firstDenial(requirements.conditions, context);
    // The source of users is first asked whether it still knows the author.
    if (this.signIn && !isUnder(visit.path, RESERVED) && (stop || !context.isAtSource)) checkAuthor(context);
    if (stop?.decision === 'sign-in' && this.signIn) return this.signIn.challenge(context);
    if (stop) throw new Fault('forbidden', { cause: stop.where });
    if (context.app) this.checkDestination(context, context.app);
    return undefined;
  }

  private async ownRoute(signIn: SignIn, context: AccessContext, input: GateInput): Promise<GateReply> {
    const { visit } = context;
    const posted = visit.method === 'POST';
    if (visit.method !== 'GET' && visit.method !== 'HEAD' && !posted)
      throw new Fault('method-not-allowed', { headers: { Allow: 'GET, HEAD, POST' } });
    if (visit.path !== SIGN_OUT) {
      const instead = await this.decide(context);
      if (instead) return instead;
      const form = posted ? await input.readForm() : undefined;
      if (visit.path === ACCOUNT) return (this.accounts as Accounts).answer(context, form);
      const first = this.losesFragment && !context.signedIn ? fragmentPage(context) : undefined;
      return first ?? signIn.enter(context, form);
    }
    // No rule or limit keeps anyone from signing out.
    if (posted && isSameOrigin(visit)) {
      const onward = await this.signOut(context);
      // A page's `form-action` also governs redirects after its form, so a browser leaves this origin from a page.
      if (visit.headers.origin === undefined || onward.location.startsWith('/')) return onward;
      return { ...SIGN_OUT_PAGE, headers: { Refresh: `0; url=${onward.location}` } };
    }
    await this.identify(context, false);
    if (!posted) return signIn.leave(context);
    // The page has a button that works: a form in a page that sends no referrer also ends up here.
    const fault = new Fault('forbidden', { cause: 'another site posted the form' });
    return { ...SIGN_OUT_PAGE, status: 403, fault };
  }

  private readonly stillAdmits: Check = async (handshake) => {
    const { sealed, hostname, path, address } = handshake;
    let reason = 'its session has ended';
    try {
      const session =
        this.sealer?.open<object>('socket', sealed) && (await this.signIn?.follow?.(handshake.session));
      if (session) {
        handshake.session = session;
        const { conditions } = this.policy.requirements(this.locate(hostname, path));
        const stop = firstDenial(conditions, { address, signedIn: true, user: session.user });
        if (!stop) return true;
        reason = `${stop.where} refuses it`;
      }
    } catch (error) {
      reason = messageOf(Fault.from(error).cause);
    }
    this.log.info({ user: handshake.session.user.name, address }, `closed a WebSocket: ${reason}`);
    return false;
  };

  /** WebDAV's COPY and MOVE write to a second path (RFC 4918 10.3). */
  private checkDestination(context: AccessContext, app: App): void {
    const { method, headers, origin } = context.visit;
    const destination = method === 'COPY' || method === 'MOVE' ? header(headers, 'destination') : undefined;
    if (destination === undefined) return;
    const path = sitePathIn(destination, origin.host)?.split(/[?#]/, 1)[0];
    const inside = path !== undefined && isUnder(path, app.mount);
    const stop = inside
      ? firstDenial(this.policy.requirements({ app, path }).conditions, context)?.where
      : 'it is outside the app';
    if (stop) throw new Fault('forbidden', { cause: `the Destination is refused: ${stop}` });
  }
}
