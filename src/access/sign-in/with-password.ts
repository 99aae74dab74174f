import { LRUCache } from 'lru-cache';
import type { SignInConfig } from '../../config/sign-in-schema.ts';
import { Fault } from '../../http/fault.ts';
import type { AccessContext } from '../context.ts';
import type { Credentials } from '../identity-headers.ts';
import type { PasswordSource } from '../sources/source.ts';
import type { Account, Session } from '../user.ts';
import { Attempts } from './attempts.ts';
import { basicCredentials, isSameOrigin, locationOf, signInRequired } from './requests.ts';
import type { GateReply, SignInPage, SignInParts } from './sign-in.ts';
import { SessionSignIn } from './with-session.ts';

const MOST_SCRIPTS = 1000;
/** Long enough for one page's requests, and short enough that a new user's script soon works. */
const REFUSAL_KEPT_MS = 5000;

export function minutesToWait(fault: Fault | undefined): number | undefined {
  const seconds = fault?.headers?.['Retry-After'];
  return seconds === undefined ? undefined : Math.ceil(Number(seconds) / 60);
}

/** The key of the message for an attempt that was not tried. */
export function problemOf({ code }: Fault): string {
  return code === 'too-many-requests' ? 'too-many-attempts' : code;
}

/** The sign-in form, and Basic for scripts, against htpasswd or a directory. */
export class PasswordSignIn extends SessionSignIn<PasswordSource> {
  protected readonly takesBasic = true;
  private readonly byForm: Attempts;
  /** Counted apart: a header may be meant for an app, and must never lock its sender out of the form. */
  private readonly byBasic: Attempts;
  /** A script sends its password with every request, and a hash is too slow for that. */
  private readonly scripts: LRUCache<string, Promise<Account | undefined>>;

  constructor(config: SignInConfig, parts: SignInParts, source: PasswordSource) {
    super(config, parts, source);
    this.byForm = new Attempts('form', { ...parts, source, failures: config.failures });
    this.byBasic = new Attempts('basic', { ...parts, source, failures: config.failures });
    this.scripts = new LRUCache({ max: MOST_SCRIPTS, ttl: config.recheck });
  }

  override async identify(context: AccessContext, needed: boolean): Promise<void> {
    await super.identify(context, needed);
    if (context.session) await this.update(context, context.session);
    // Elsewhere the header may be meant for the app.
    if (!context.person && (needed || context.app?.identity?.basic)) await this.identifyScript(context);
  }

  async canChangePassword(): Promise<boolean> {
    return (await this.source.canChangePassword?.()) === true;
  }

  /**
   * Returns false for a wrong `old` password, which counts as at the sign-in form. Every session of the user ends, since
   * it names the old hash, and this browser gets a new one.
   */
  async changePassword(
    context: AccessContext,
    session: Session,
    old: string,
    password: string,
  ): Promise<boolean> {
    const { id, address } = context.visit;
    const { name } = session.user;
    const verified = await this.byForm.try({ name, password: old }, address);
    const account =
      verified &&
      (await this.source.changePassword?.(verified, password).catch((cause: unknown) => {
        throw new Fault('gateway-error', { cause });
      }));
    if (!account) {
      this.parts.log.warn({ id, address, user: name }, 'wrong name or password');
      return false;
    }
    const renewed = this.sessions.start(context, account, this.keepsPassword ? password : undefined);
    // A sign-out must still visit the hosts where the apps' cookies are.
    if (session.origins.length > 0) this.sessions.store(context, { ...renewed, origins: session.origins });
    this.sessions.endReplaced(context, renewed);
    this.parts.log.info({ id, address, user: name }, 'changed the password');
    return true;
  }

  protected async authenticate(
    context: AccessContext,
    back: URL,
    form?: URLSearchParams,
  ): Promise<GateReply> {
    const { visit } = context;
    const username = form?.get('username') ?? '';
    const page = (problem?: string, fault?: Fault): SignInPage => ({
      status: fault?.status ?? 200,
      template: 'sign-in',
      scope: {
        form: true,
        rd: locationOf(back, visit.origin),
        username,
        problem,
        minutes: minutesToWait(fault),
      },
      fault,
    });
    if (!form) return page();
    if (!isSameOrigin(visit)) return this.failure('another site posted the form');
    const password = form.get('password') ?? '';
    try {
      const account = await this.byForm.try({ name: username, password }, visit.address);
      if (account) return this.welcome(context, account, back, this.keepsPassword ? password : undefined);
    } catch (error) {
      const fault = Fault.from(error);
      return page(problemOf(fault), fault);
    }
    // Without the name: it is sometimes a password in the wrong field.
    this.parts.log.warn({ id: visit.id, address: visit.address }, 'wrong name or password');
    return page('wrong-password', signInRequired(visit));
  }

  /** Applies a change in the source at once, and leaves the cookie alone: a file may be half written. */
  private async update(context: AccessContext, session: Session): Promise<void> {
    const account = await this.current(session);
    if (!account) context.session = context.person = undefined;
    else if (account.user.groups.join('\n') !== session.user.groups.join('\n'))
      context.person = { ...session, user: account.user };
  }

  /** A source that cannot be read is left to the next recheck, which refuses the request and logs why. */
  private async current(account: Account): Promise<Account | undefined> {
    return this.source.current ? this.source.current(account).catch(() => account) : account;
  }

  private async identifyScript(context: AccessContext): Promise<void> {
    const { sealer } = this.parts;
    const credentials = basicCredentials(context.visit);
    if (!credentials) return;
    const key = sealer.digest('basic', credentials.name, credentials.password);
    const known = this.scripts.get(key);
    const remembered = await known;
    let account = remembered && (await this.current(remembered));
    // The user may have been removed and added again, with the same password.
    if (remembered && !account && this.scripts.get(key) === known) this.scripts.delete(key);
    if (!account) {
      const tried = await (this.scripts.get(key) ?? this.tryScript(key, credentials, context.address));
      account = tried && (await this.current(tried));
    }
    const user = account?.user;
    if (user) context.person = { user, tag: sealer.tagOf(user.name), password: credentials.password };
  }

  private tryScript(key: string, credentials: Credentials, address: string): Promise<Account | undefined> {
    const attempt = this.byBasic.try(credentials, address);
    this.scripts.set(key, attempt);
    attempt.then(
      (account) => account ?? this.scripts.set(key, Promise.resolve(undefined), { ttl: REFUSAL_KEPT_MS }),
      () => this.scripts.delete(key),
    );
    return attempt;
  }
}
