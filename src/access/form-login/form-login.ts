import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Identity } from '../../config/access-schema.ts';
import type { App } from '../../config/apps.ts';
import { Fault } from '../../http/fault.ts';
import type { AppReply, AppRequest } from '../../proxy/fetch.ts';
import type { AccessContext } from '../context.ts';
import type { Counter, Counters } from '../counters/counters.ts';
import type { Credentials } from '../identity-headers.ts';
import { holdIfKept, needsLoginCheck, noteUnsaved } from '../posts.ts';
import type { Sealer } from '../session/seal.ts';
import type { Person } from '../user.ts';
import type { UserCookies } from '../user-cookies.ts';
import {
  type ChosenForm,
  LoginClient,
  type LoginPage,
  type LoginTarget,
  loginAddress,
  reasonOf,
  untilWritten,
} from './client.ts';
import { type LoginAccount, type LoginCookies, type LoginRecord, REFUSAL_KEPT_MS } from './cookies.ts';
import { showsForm } from './forms.ts';
import { copyForm, type FormFields, typedInto } from './posted.ts';
import { compareWithStranger, isLoggedIn, loggedInAs, submitLogin } from './submit.ts';

/** What is known of one visitor's login to an app whose form the gateway fills in. */
export interface LoginState extends LoginAccount {
  context: AccessContext;
  person: Person;
  app: App;
  identity: Identity;
  record: LoginRecord | undefined;
}

interface Login {
  client: LoginClient;
  record: LoginRecord;
  /** Where the app led, if it took the password. */
  landing?: URL | undefined;
}

export interface FormLoginParts {
  sealer: Sealer;
  loginCookies: LoginCookies;
  userCookies: UserCookies;
  counters: Counters;
  /** Of a session. */
  lifetime: number;
  log: Logger;
}

const ATTEMPTS: Counter = { name: 'logins', per: 60_000 };
/** Passwords that an app did not take. Sending one again would bring its owner closer to a lock-out. */
const REFUSED: Counter = { name: 'refused-passwords', per: REFUSAL_KEPT_MS, fixed: true };
/** A tab may have left the browser before another tab's login reached it. */
const SHARED_FOR_MS = 10_000;
const MOST_SHARED = 1000;

/** A member's page may have a form that asks for one name too. It is the login only if a stranger is shown the same. */
async function isForLogin(client: LoginClient, { form }: ChosenForm): Promise<boolean> {
  if (form.asksPassword) return true;
  const blank = await client.blankForm();
  return typeof blank !== 'string' && blank.form.fingerprint === form.fingerprint;
}

/**
 * Logs a user in to an app by filling in its own form. Only the configured page is ever filled in: any other
 * may hold a form, or a default such as a database server, that a stranger put there to be sent the password.
 */
export class FormLogin {
  private readonly parts: FormLoginParts;
  /** The passwords that are not sent again in this session, because they may have been wrong. */
  private readonly spent: Counter;
  /** Tabs that open together share one login. */
  private readonly underWay = new Map<string, Promise<Login | undefined>>();
  private readonly recent = new LRUCache<string, Login>({ max: MOST_SHARED, ttl: SHARED_FOR_MS });

  constructor(parts: FormLoginParts) {
    this.parts = parts;
    this.spent = { name: 'spent-passwords', per: parts.lifetime };
  }

  /** Undefined unless a user asks for a page of an app that has a form, or posts to it. A page's script may post with any method. */
  stateOf(context: AccessContext): LoginState | undefined {
    const { app, person, visit } = context;
    const identity = app?.identity;
    const isPost = visit.method === 'POST' || needsLoginCheck(context);
    const matters = isPost || (visit.method === 'GET' && visit.purpose === 'page');
    if (!app || identity?.form === undefined || !person || !matters) return undefined;
    const { loginCookies } = this.parts;
    const account = loginCookies.accountOf(person, app, identity, visit.headers.cookie);
    const record = loginCookies.read(context, app, account.key);
    context.isGuestInApp = record?.guest !== undefined;
    return { ...account, context, person, app, identity, record };
  }

  /** Sends on the post of a user who is not logged in to the app. If it logs them in, what they typed is remembered. */
  async watchPost(
    state: LoginState,
    form: FormFields,
    target: LoginTarget,
    original: AppRequest,
  ): Promise<AppReply> {
    const { context, person, app, identity } = state;
    const { loginCookies, userCookies } = this.parts;
    const [request, posted] = await copyForm(original);
    const typed = posted && (await typedInto(form, posted));
    if (!posted || (!typed && request.visit.purpose === 'fragment')) return target.fetch(request);
    const client = new LoginClient(target, userCookies.forApp(context));
    const failed = (error: unknown): undefined => this.warn(state, reasonOf(error));
    // Someone who is logged in may be typing another person's password, as an administrator does.
    const isLogin = typed && (await isLoggedIn(client, form.fingerprint).catch(failed)) === false;
    client.passOnCookies(context);
    const reply = await target.fetch(request);
    const taken = client.takeCookies(reply);
    await untilWritten(reply);
    const isIn = await isLoggedIn(client, form.fingerprint).catch(failed);
    for (const { line } of client.changes.values()) reply.headers.add('Set-Cookie', line);
    if (!isIn) return reply;
    const cookie = isLogin && loginCookies.remember(context, person, app, typed);
    const { key } = cookie ? loginCookies.accountOf(person, app, identity, cookie) : state;
    const record = { key, fingerprint: form.fingerprint, named: client.named };
    loginCookies.write(context, app, record, [...taken, ...client.changes.values()]);
    context.isGuestInApp = false;
    return reply;
  }

  /** Before a member's post to an app with `whoami`. Throws a Fault if the post would arrive as a guest's. */
  async confirmLogin(state: LoginState, target: LoginTarget): Promise<void> {
    const { context, identity } = state;
    if (!identity.whoami || (identity.whoami.mayNotFit && !this.recordOf(state)?.named)) return;
    const client = new LoginClient(target, this.parts.userCookies.forApp(context));
    const name = await loggedInAs(client).catch((cause: unknown) => {
      noteUnsaved(context);
      throw cause instanceof Fault ? cause : new Fault('backend-busy', { cause });
    });
    client.passOnCookies(context);
    if (name !== undefined) return;
    const isIn = (await this.logIn(state, target))?.landing !== undefined;
    // The form's tokens are those of the old session. Its page can renew them; without that, the app may drop the post.
    if (isIn) holdIfKept(context, 'the member was logged in to the app again');
    noteUnsaved(context);
    if (isIn) return;
    const cause = 'the app no longer knows the member, and the gateway could not log in again';
    throw new Fault('forbidden', { wording: { key: 'post-not-logged-in' }, cause });
  }

  /** Of this session or the last, because a post may be a new session's first request. */
  recordOf({ record, context, app }: LoginState): LoginRecord | undefined {
    return record ?? this.parts.loginCookies.lastRecord(context, app);
  }

  /** Gives the visitor the app's cookies. Undefined if the app was left alone, or could not be reached. */
  async logIn(state: LoginState, target: LoginTarget): Promise<Pick<Login, 'landing'> | undefined> {
    const { context, app, key, record } = state;
    const login = (!record && this.recent.get(key)) || (await this.share(state, target));
    if (!login) return undefined;
    const { client } = login;
    for (const { line } of client.changes.values()) context.setCookie(line);
    this.parts.loginCookies.write(context, app, login.record, [...client.changes.values()]);
    context.cookies = client.jar.headerFor(context.visit.path);
    state.record = login.record;
    context.isGuestInApp = login.record.guest !== undefined;
    return login;
  }

  /** Where the user's login led, if the app still shows them a member's page there. */
  async landingOf(state: LoginState, target: LoginTarget): Promise<URL | undefined> {
    const { context, record } = state;
    if (record?.landing === undefined || record.fingerprint === undefined) return undefined;
    const client = new LoginClient(target, this.parts.userCookies.forApp(context));
    try {
      const page = await client.open(new URL(context.visit.origin.href + record.landing));
      if (page.redirected) return undefined;
      return (await compareWithStranger(client, record.fingerprint, page)) === 'accepted'
        ? page.url
        : undefined;
    } catch (error) {
      return this.warn(state, reasonOf(error));
    } finally {
      for (const { line } of client.changes.values()) context.setCookie(line);
    }
  }

  private share(state: LoginState, target: LoginTarget): Promise<Login | undefined> {
    const { key } = state;
    const work =
      this.underWay.get(key) ??
      this.attempt(state, target)
        .then((login) => {
          if (login) this.recent.set(key, login);
          return login;
        })
        .catch((error: unknown) => this.warn(state, reasonOf(error)))
        .finally(() => this.underWay.delete(key));
    this.underWay.set(key, work);
    return work;
  }

  private async attempt(state: LoginState, target: LoginTarget): Promise<Login | undefined> {
    const { context, app, key, record } = state;
    const { counters, userCookies } = this.parts;
    if ((await counters.add(ATTEMPTS, key, 0)).total > 0) return undefined;
    const address = loginAddress(app, context.visit.origin);
    const client = new LoginClient(target, userCookies.forApp(context));
    // The app may know the user from an earlier day.
    if ((await loggedInAs(client)) === undefined) {
      let page = await client.open(address);
      let chosen = await client.choose(page);
      // In some apps that address logs a member out, and shows the form only the next time.
      if (typeof chosen === 'string' && page.status < 500) {
        page = await client.open(address);
        chosen = await client.choose(page);
      }
      if (typeof chosen === 'string' && page.status >= 500) throw new Error(chosen);
      if (typeof chosen !== 'string' && (await isForLogin(client, chosen)))
        return this.post(state, client, page, chosen);
    }
    if (record) return void (await counters.add(ATTEMPTS, key, 1));
    // A stranger is still shown the form, to know it by.
    const blank = await client.blankForm();
    if (typeof blank === 'string') this.warn(state, `${address.pathname}: ${blank}`);
    const fingerprint = typeof blank === 'string' ? undefined : blank.form.fingerprint;
    return { client, record: { key, fingerprint, named: client.named } };
  }

  /** The credentials, unless there are none or they have failed before. */
  private async sendable(state: LoginState): Promise<Credentials | undefined> {
    const { counters, loginCookies } = this.parts;
    if ((await counters.add(this.spent, state.key, 0)).total > 0) return undefined;
    const digest = this.passwordKey(state);
    const isListed = loginCookies.refusals(state.context, state.app).includes(digest);
    if (!isListed && (await counters.add(REFUSED, digest, 0)).total === 0) return state.credentials;
    return this.warn(state, 'the app did not take this password before, so it is not sent again');
  }

  private async post(
    state: LoginState,
    client: LoginClient,
    page: LoginPage,
    chosen: ChosenForm,
  ): Promise<Login | undefined> {
    const { key, identity } = state;
    const { counters } = this.parts;
    const { fingerprint, encoding } = chosen.form;
    const guest = identity.account ? undefined : { fingerprint, encoding };
    const credentials = await this.sendable(state);
    if (!credentials) return { client, record: { key, fingerprint: undefined, guest } };
    if ((await counters.add(ATTEMPTS, key, 1)).total > 1) return undefined;
    const { result, seen, landing } = await submitLogin(client, page, chosen, credentials);
    if (result !== 'accepted') {
      await counters.add(this.spent, key, 1);
      this.warn(
        state,
        `as "${credentials.name}", ${seen}`,
        result === 'unsure' ? 'may not have logged' : undefined,
      );
    }
    if (result === 'refused') {
      await counters.add(REFUSED, this.passwordKey(state), 1);
      this.parts.loginCookies.addRefusal(state.context, state.app, this.passwordKey(state));
    }
    // A form that is shown to everyone says nothing of expiry.
    const telling = result === 'accepted' && !(await showsForm(landing, fingerprint));
    const led = telling && landing.redirected && client.reaches(landing.url);
    return {
      client,
      record: {
        key,
        fingerprint: telling ? fingerprint : undefined,
        named: client.named,
        landing: led ? landing.url.pathname : undefined,
        guest: result === 'refused' || result === 'unsent' ? guest : undefined,
      },
      landing: led ? landing.url : result === 'accepted' ? client.address() : undefined,
    };
  }

  /**
   * The same in every session, until the user logs in by themselves. It is the user's own, so that one failure does
   * not close a shared account to all.
   */
  private passwordKey({ person, app, credentials, remembered }: LoginState): string {
    const { name = '', password = '' } = credentials ?? {};
    return this.parts.sealer.digest('refused', person.tag, app.name, name, password, remembered);
  }

  private warn({ context, app }: LoginState, reason: string, verb = 'did not log'): undefined {
    const fields = { id: context.visit.id, app: app.name, user: context.user?.name };
    this.parts.log.warn(fields, `identity.form ${verb} in: ${reason}`);
  }
}
