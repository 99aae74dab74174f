import type { Identity } from '../config/access-schema.ts';
import { Fault } from '../http/fault.ts';
import { ACCOUNT } from '../http/session-signals.ts';
import type { Origin } from '../http/url.ts';
import type { AccessContext } from './context.ts';
import { credentialsFor } from './identity-headers.ts';
import { isSameOrigin, queryOf, siblingOf, signInLink } from './sign-in/requests.ts';
import {
  type AccountPage,
  type GateReply,
  type SignIn,
  type SignInParts,
  seeOther,
} from './sign-in/sign-in.ts';
import { minutesToWait, PasswordSignIn, problemOf } from './sign-in/with-password.ts';
import { LONGEST_FOR_BCRYPT } from './sources/htpasswd-edits.ts';
import type { Person } from './user.ts';

const SHORTEST_PASSWORD = 8;

/** An app for which a user may have a remembered login. */
interface FormApp {
  name: string;
  title: string;
  mount: string;
  siteHost: string[];
  identity: Identity;
}

/** The key of the message that says what is wrong with a new password, if anything is. */
function problemWith(password: string, repeated: string | null): string | undefined {
  if (password.includes('\0')) return 'bad-request';
  if ([...password].length < SHORTEST_PASSWORD) return 'password-too-short';
  if (Buffer.byteLength(password) > LONGEST_FOR_BCRYPT) return 'password-too-long';
  return password === repeated ? undefined : 'passwords-differ';
}

/** Answers the account page, where a user forgets remembered logins and changes their password. */
export class Accounts {
  private readonly parts: SignInParts;
  private readonly signIn: SignIn;
  private readonly apps: FormApp[];

  constructor(parts: SignInParts, signIn: SignIn) {
    const { apps, signIn: settings } = parts.config;
    this.parts = parts;
    this.signIn = signIn;
    this.apps = Object.entries(apps).flatMap(([name, { title, path, siteHost, identity }]) =>
      identity?.form === undefined || identity.account || name === settings?.app
        ? []
        : { name, title: title ?? name, mount: path, siteHost, identity },
    );
  }

  async answer(context: AccessContext, form: URLSearchParams | undefined): Promise<GateReply> {
    if (form && !isSameOrigin(context.visit))
      throw new Fault('forbidden', { cause: 'another site posted the form' });
    if (!context.signedIn) await this.signIn.identify(context, true);
    // Not `challenge`: a post to this page holds passwords, and is never kept to be sent again.
    if (!context.signedIn) return seeOther(signInLink(ACCOUNT));
    const { person } = context;
    if (!person) throw new Fault('forbidden', { cause: 'signIn.forwardAuth gave no name' });
    if (!form) return this.page(context, person);
    if (!form.has('forget')) return this.changePassword(context, person, form);
    const app = this.apps.find(({ name }) => name === form.get('forget'));
    if (app) this.parts.loginCookies.forget(context, person, app);
    return seeOther(ACCOUNT);
  }

  /** Passwords are typed on the main host only: an app may have a host of its own because it is not trusted. */
  private async passwords({ session, visit }: AccessContext): Promise<PasswordSignIn | undefined> {
    const { signIn } = this;
    if (!(signIn instanceof PasswordSignIn) || !session || this.parts.hosts.homeFrom(visit.origin))
      return undefined;
    return (await signIn.canChangePassword()) ? signIn : undefined;
  }

  private async changePassword(
    context: AccessContext,
    person: Person,
    form: URLSearchParams,
  ): Promise<GateReply> {
    const passwords = await this.passwords(context);
    if (!passwords || !context.session)
      throw new Fault('forbidden', { cause: 'the password cannot be changed here' });
    const old = form.get('old') ?? '';
    const password = form.get('password') ?? '';
    const problem = problemWith(password, form.get('again'));
    if (problem) return this.page(context, person, problem, new Fault('bad-request', { cause: problem }));
    try {
      if (!(await passwords.changePassword(context, context.session, old, password)))
        return this.page(
          context,
          person,
          'wrong-old-password',
          new Fault('forbidden', { cause: 'wrong password' }),
        );
    } catch (error) {
      const fault = Fault.from(error);
      return this.page(context, person, problemOf(fault), fault);
    }
    // The apps still have the old password, so it becomes their remembered login.
    const { loginCookies } = this.parts;
    for (const app of this.appsAt(context.visit.origin)) {
      const credentials = credentialsFor(app.identity, { ...person, password: old });
      if (credentials && loginCookies.nameIn(context, person, app) === undefined)
        loginCookies.remember(context, person, app, { ...credentials, inherited: true });
    }
    return seeOther(`${ACCOUNT}?changed`);
  }

  private appsAt({ hostname }: Origin): FormApp[] {
    return this.apps.filter(({ siteHost }) => siteHost.length === 0 || siteHost.includes(hostname));
  }

  private async page(
    context: AccessContext,
    person: Person,
    problem?: string,
    fault?: Fault,
  ): Promise<AccountPage> {
    const { visit } = context;
    const logins = this.appsAt(visit.origin).flatMap((app) => {
      const name = this.parts.loginCookies.nameIn(context, person, app);
      return name === undefined ? [] : { app: app.name, title: app.title, name };
    });
    const canChangePassword = (await this.passwords(context)) !== undefined;
    const scope = {
      logins,
      otherHosts: this.otherHosts(context),
      canChangePassword,
      passwordUrl: canChangePassword ? undefined : await this.passwordUrl(visit.origin),
      changed: !problem && queryOf(visit).has('changed'),
      problem,
      minutes: minutesToWait(fault),
      shortest: SHORTEST_PASSWORD,
    };
    return { status: fault?.status ?? 200, template: 'account-page', scope, fault };
  }

  /** A cookie stays on one host name, so each has an account page that lists its own. */
  private otherHosts(context: AccessContext): AccountPage['scope']['otherHosts'] {
    const { origin } = context.visit;
    const home = this.parts.hosts.homeFrom(origin);
    const origins = this.apps.flatMap(({ siteHost, mount }) => {
      if (siteHost.includes(origin.hostname)) return [];
      const at = siteHost[0] === undefined ? home : siblingOf(origin, siteHost[0]);
      return at && context.viewer.mayOpen(`${at}${mount}/`) ? at : [];
    });
    return [...new Set(origins)].map((at) => ({ name: new URL(at).hostname, href: at + ACCOUNT }));
  }

  private async passwordUrl(origin: Origin): Promise<string | undefined> {
    const { signIn, parts } = this;
    const home = parts.hosts.homeFrom(origin);
    if (home && signIn instanceof PasswordSignIn && (await signIn.canChangePassword())) return home + ACCOUNT;
    const resetUrl = parts.config.signIn?.resetUrl;
    return resetUrl && home ? new URL(resetUrl, home).href : resetUrl;
  }
}
