/** The source of users of `signIn.app`: asks the app, by `identity.whoami`, whose session some cookies are. */

import type { Logger } from 'pino';
import type { Whoami } from '../../config/access-schema.ts';
import { reliesOnNames } from '../../config/derived.ts';
import type { Config } from '../../config/schema.ts';
import { nameOf, pairsOf } from '../../http/cookies.ts';
import { parseOrigin } from '../../http/url.ts';
import type { Visit } from '../../http/visit.ts';
import { stickyCookieName } from '../../proxy/balancer.ts';
import type { Visitor } from '../../proxy/fetch.ts';
import type { AccessContext } from '../context.ts';
import { LoginClient, type LoginTarget, reasonOf } from '../form-login/client.ts';
import { namingForGuest } from '../session/cookies.ts';
import { type SessionSource, type SourceProblem, warning } from '../sources/source.ts';
import { type Account, userFrom } from '../user.ts';
import type { Hosts } from './requests.ts';
import type { SignInParts } from './sign-in.ts';

/** The app's cookies as the browser holds them, and the guest tag in their names. This is a session's `proof`. */
export type AppSession = { cookies: string; guest: string | undefined };

export type SourceApp = Omit<LoginTarget, 'visit' | 'visitor'>;

export function appSessionOf({ proof }: Account): AppSession {
  return { cookies: String(proof?.cookies ?? ''), guest: proof?.guest as string | undefined };
}

export class AppUsers implements SessionSource {
  /** Set when the app's `fetch` is composed, which is after the gate is made and before any request. */
  target!: SourceApp;
  private readonly config: Config;
  private readonly hosts: Hosts;
  private readonly log: Logger;

  constructor({ config, hosts, log }: SignInParts) {
    this.config = config;
    this.hosts = hosts;
    this.log = log;
  }

  /** Those of a Cookie header that are the app's, in a fixed order. */
  ownCookies(cookies: string | undefined, guest: string | undefined): string {
    const { app } = this.target;
    const { cookieTag } = namingForGuest(app, guest);
    const isOwn = (name: string): boolean => name.includes(cookieTag) || name === stickyCookieName(app);
    const pairs = pairsOf(cookies).filter((pair) => isOwn(nameOf(pair)));
    return pairs.sort((a, b) => Number(nameOf(a) > nameOf(b)) - Number(nameOf(a) < nameOf(b))).join('; ');
  }

  /** It has the visitor's address and browser, to which apps tie a session, and tells the app nothing of who they are. */
  clientFor(visit: Visit, { cookies, guest }: AppSession): LoginClient {
    const home = this.hosts.homeFrom(visit.origin);
    const main = home && parseOrigin(home.startsWith('https:') ? 'https' : 'http', new URL(home).host);
    const visitor: Visitor = {
      personal: true,
      variables: undefined,
      cookieNaming: (app) => namingForGuest(app, guest),
      withoutClaims: (same) => same,
      editRequest: () => {},
      checkRewrite: () => {},
    };
    return new LoginClient(
      { ...this.target, visitor, visit: main ? { ...visit, origin: main } : visit },
      cookies,
    );
  }

  /** What the client's cookies are now. */
  sessionOf(client: LoginClient, guest: string | undefined): AppSession {
    const { pathname } = client.address(this.whoami.path);
    return { cookies: this.ownCookies(client.jar.headerFor(pathname), guest), guest };
  }

  /** The member whose session the client has. Throws if the app cannot say. */
  async ask(client: LoginClient, guest: string | undefined): Promise<Account | undefined> {
    const [name, another] = await this.namesFor(client);
    if (name === undefined) return undefined;
    if ((await this.namesFor(client.anonymous())).length > 0)
      return this.refuse(
        client,
        'whoami finds a name for a visitor with no cookies too, so it proves nothing',
      );
    if (another !== undefined) return this.refuse(client, 'whoami finds several different names');
    const user = userFrom({ name });
    if (!user) return this.refuse(client, 'whoami finds a text that cannot be a name');
    return { user, proof: this.sessionOf(client, guest) };
  }

  async recheck(account: Account, context?: AccessContext): Promise<Account | undefined> {
    const held = appSessionOf(account);
    if (!context) return undefined;
    const { visit } = context;
    const client = this.clientFor(visit, held);
    if (held.cookies === '') return this.refuse(client, "the app's cookies do not fit in the session");
    const current = await this.ask(client, held.guest);
    if (current?.user.name === account.user.name && !this.hosts.homeFrom(visit.origin))
      client.passOnCookies(context);
    return current;
  }

  async problems(): Promise<SourceProblem[]> {
    const advice =
      `whoever can register in "${this.config.signIn?.app}" can take any free name, and rules or apps go by names: ` +
      'make sure that each name in a user: rule, or with rights in an app that has identity.headers, is taken';
    return reliesOnNames(this.config) ? [warning(advice)] : [];
  }

  private get whoami(): Whoami {
    return this.target.app.identity?.whoami as Whoami;
  }

  /** A Fault's own message is for visitors, and the log needs its cause. */
  private namesFor(client: LoginClient): Promise<string[]> {
    return client.names(this.whoami).catch((error: unknown) => Promise.reject(new Error(reasonOf(error))));
  }

  private refuse({ target }: LoginClient, reason: string): undefined {
    this.log.error(
      { id: target.visit.id, app: target.app.name },
      `signIn.app: nobody is signed in: ${reason}`,
    );
  }
}
