import { reliesOnNames } from '../../config/derived.ts';
import type { Config } from '../../config/schema.ts';
import { Fault } from '../../http/fault.ts';
import { SIGN_IN } from '../../http/session-signals.ts';
import type { AccessContext } from '../context.ts';
import type { Counter } from '../counters/counters.ts';
import { Audience } from '../rules/rule.ts';
import { randomId } from '../session/seal.ts';
import { type Checks, distinctName, isPublicProvider, type Oidc, UnusableAccount } from '../sources/oidc.ts';
import { type SourceProblem, warning } from '../sources/source.ts';
import type { Account, Session } from '../user.ts';
import { locationOf, queryOf } from './requests.ts';
import { type GateReply, seeOther } from './sign-in.ts';
import { StateCookies } from './state-cookie.ts';
import { SessionSignIn } from './with-session.ts';

/** The names that accounts have signed in with, and which account had each. */
const NAMES: Counter = { name: 'provider-names', per: 30 * 86_400_000, fixed: true };
const OWNERS: Counter = { ...NAMES, name: 'provider-name-owners' };

function unavailable(cause: unknown): never {
  throw new Fault('sign-in-unavailable', { cause });
}

const WHO_MAY_SIGN_IN =
  'anyone can make an account at this provider, so only the users and groups that an `allow` names may sign in. ' +
  'To admit every account, set site.access to { allow: signed-in }';

/** Who may sign in at a public provider. Undefined if every account may. */
function membersOf({ signIn, site, apps }: Config): Audience | undefined {
  const admitsAll = site.access.some(
    ({ path, allow }) => !path && allow?.some(({ kind }) => kind === 'signed-in'),
  );
  if (admitsAll || !signIn?.oidc || !isPublicProvider(signIn.oidc.issuer)) return undefined;
  const rules = [site, ...Object.values(apps)].flatMap(({ access }) => access);
  const allowed = rules.flatMap(({ allow = [] }) => allow);
  return new Audience(
    allowed.filter(({ kind }) => kind === 'user' || kind === 'group'),
    'allow',
  );
}

/** Signing in at an OpenID provider, which sends the browser back to the sign-in address. */
export class ProviderSignIn extends SessionSignIn<Oidc> {
  protected readonly takesBasic = false;
  private readonly states = new StateCookies<{ back: string; checks: Checks }>(this.parts.sealer);

  /** Unless the operator has chosen the claim, a name is `preferred_username`, which need not be unique. */
  private readonly namesMayClash = this.parts.config.signIn?.oidc?.claims.user === undefined;

  private readonly members = membersOf(this.parts.config);

  /**
   * Whether to ask for `offline_access`. It is not asked for until a provider has given no refresh token without it:
   * Keycloak's token would then outlive its own session, and Authelia refuses a scope that the client is not allowed.
   */
  private offline: boolean | undefined;

  /** A session may be older than the rules. */
  override async identify(context: AccessContext, needed: boolean): Promise<void> {
    await super.identify(context, needed);
    if (context.session && !this.admits(context.session)) context.session = context.person = undefined;
  }

  override async follow(session: Session): Promise<Session | undefined> {
    return this.admits(session) ? super.follow(session) : undefined;
  }

  override async problems(): Promise<SourceProblem[]> {
    if (this.members?.personal === false)
      return [{ message: `no rule names a user or a group: ${WHO_MAY_SIGN_IN}`, fatal: true }];
    const advice =
      'rules or apps go by preferred_username, which some providers let users choose: ' +
      'set oidc.claims.user to sub, or to preferred_username if only administrators can change it';
    const risky = this.namesMayClash && reliesOnNames(this.parts.config);
    return [...(await super.problems()), ...(risky ? [warning(advice)] : [])];
  }

  protected async authenticate(context: AccessContext, back: URL): Promise<GateReply> {
    const state = queryOf(context.visit).get('state');
    return state === null ? this.depart(context, back, this.offline) : this.arrive(context, state);
  }

  private async depart(context: AccessContext, back: URL, offline: boolean | undefined): Promise<GateReply> {
    const { origin } = context.visit;
    const checks = { verifier: randomId() + randomId(), nonce: randomId(), offline };
    const id = this.states.begin(context, { back: back.href, checks });
    const location = await this.source.signInUrl(origin.href + SIGN_IN, id, checks).catch(unavailable);
    return { status: 302, location };
  }

  protected override async lastStop(account: Account | undefined, landing: string): Promise<string> {
    return (await this.source.signOutUrl(account, landing).catch(unavailable)) ?? landing;
  }

  private async arrive(context: AccessContext, state: string): Promise<GateReply> {
    const { origin, target } = context.visit;
    const journey = this.states.finish(context, state);
    // The browser's Back button returns here after the sign-in is over.
    if (!journey && context.session) return seeOther('/');
    if (!journey) return this.failure('this browser did not begin that sign-in, or began it too long ago');
    const back = new URL(journey.back);
    const arrival = new URL(origin.href + target);
    const { offline } = journey.checks;
    if (offline && arrival.searchParams.get('error') === 'invalid_scope') {
      this.offline = false;
      return this.depart(context, back, false);
    }
    const account = await this.source
      .finish(arrival, state, journey.checks)
      .catch((error: unknown) => (error instanceof UnusableAccount ? error : unavailable(error)));
    const refuse = (cause: string): GateReply => this.failure(cause, locationOf(back, origin));
    if (!account || account instanceof UnusableAccount)
      return refuse(
        `the OpenID provider refused: ${account?.message ?? arrival.searchParams.get('error')?.slice(0, 64)}`,
      );
    const named = await this.withOwnName(account);
    if (!this.admits(named)) return refuse(`no rule names ${named.user.name}: ${WHO_MAY_SIGN_IN}`);
    if (offline === undefined && this.offline !== false && (await this.source.needsOfflineAccess(named))) {
      this.offline = true;
      return this.depart(context, back, true);
    }
    return this.welcome(context, named, back);
  }

  private admits({ user }: Account): boolean {
    return this.members?.has({ address: '', signedIn: true, user }) ?? true;
  }

  /** The first account to come with a name keeps it. Rules, apps and cookies know any other by a longer one. */
  private async withOwnName(account: Account): Promise<Account> {
    if (!this.namesMayClash) return account;
    const { counters, sealer, log, config } = this.parts;
    const { user, proof } = account;
    // Many apps ignore case.
    const spelling = [String(config.signIn?.oidc?.issuer), user.name.toLowerCase()];
    const [name, owner] = [sealer.digest(...spelling), sealer.digest(...spelling, String(proof?.sub))];
    // Read in the opposite order to the writes, so that two tabs of one account never take each other for a stranger.
    const taken = (await counters.add(NAMES, name, 0)).total > 0;
    if (taken && (await counters.add(OWNERS, owner, 0)).total === 0) {
      const distinct = distinctName(user.name, proof?.sub);
      log.warn({ user: distinct }, `signIn: another account at the provider is called ${user.name}`);
      return { ...account, user: { ...user, name: distinct } };
    }
    await counters.add(OWNERS, owner, 1);
    await counters.add(NAMES, name, 1);
    return account;
  }
}
