import type { App } from '../config/apps.ts';
import type { Purpose } from '../frame/classify.ts';
import type { Viewer } from '../frame/frames.ts';
import { type CookieNaming, namingForUser } from '../http/cookie-names.ts';
import type { HeaderList } from '../http/header-list.ts';
import { Fault } from '../proxy/fault.ts';
import type { BackendRequest } from '../proxy/transport/transport.ts';
import type { Visit } from '../proxy/visit.ts';
import type { Gate } from './gate.ts';
import { cgiVariables, introduce, isToldWho } from './identity/introduction.ts';
import { makePrivate, varyByVisitor } from './private-replies.ts';
import type { Demands } from './rules/policy.ts';
import { admitsAll, type Caller, obstacle } from './rules/rule.ts';
import type { Session } from './session/sessions.ts';
import { signInRequired } from './sign-in/requests.ts';
import type { Person, User } from './user.ts';

const MARKUP = /^(?:text\/html|application\/xhtml)/i;

/** What the gate finds out about one request, and all that follows from it for the app and for the reply. */
export class Admission implements Caller {
  readonly visit: Visit;
  readonly purpose: Purpose;
  readonly app: App | undefined;
  readonly demands: Demands;
  person: Person | undefined;
  session: Session | undefined;
  /** A forward-auth service has let the request in, with a name or without. */
  vouchedFor = false;
  /** Where that service wants the visitor to sign in. */
  signInAt: string | undefined;
  /** The browser's cookies, as they will be once it has this reply. */
  cookies: string | undefined;
  private readonly gate: Gate;
  private readonly cookieLines: string[] = [];
  private seenAs: Viewer | undefined;

  constructor(gate: Gate, visit: Visit, purpose: Purpose, app: App | undefined, demands: Demands) {
    this.gate = gate;
    this.visit = visit;
    this.purpose = purpose;
    this.app = app;
    this.demands = demands;
    this.cookies = visit.headers.cookie;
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

  /** Only this can be sent elsewhere and back with nothing lost. */
  get isNavigation(): boolean {
    return this.purpose === 'page' && (this.visit.method === 'GET' || this.visit.method === 'HEAD');
  }

  /** Not to be read before the gate has decided. */
  get viewer(): Viewer {
    this.seenAs ??= this.gate.viewers.of(this);
    return this.seenAs;
  }

  get stamp(): string {
    return this.viewer.key;
  }

  get personal(): boolean {
    return this.person !== undefined && isToldWho(this.app?.identity);
  }

  get forBackend(): Pick<BackendRequest, 'variables' | 'refusalOf'> | undefined {
    const { app, person } = this;
    if (!app?.direct) return undefined;
    const variables = person && cgiVariables(person, app.identity);
    return { variables, refusalOf: (target) => this.refusalOf(app, target) };
  }

  setCookie(line: string): void {
    this.cookieLines.push(line);
  }

  cookieNaming(app: App): CookieNaming {
    if (this.person) return namingForUser(app, this.person.tag);
    // An untagged cookie would be sent for users too, and the app would keep their sessions under it.
    return this.gate.signIn ? { mount: app.mount, cookieTag: app.cookieTag, tagsCookies: true } : app;
  }

  toApp(visit: Visit): Visit {
    return this.gate.screen?.clean(visit, this) ?? visit;
  }

  introduce(headers: HeaderList): void {
    if (this.person && this.app?.identity) introduce(headers, this.person, this.app.identity);
  }

  editReply(status: number, headers: HeaderList): void {
    const { cookieLines, person, gate } = this;
    const guarded = !this.demands.conditions.every(admitsAll);
    const isPage = MARKUP.test(headers.get('content-type') ?? '');
    const own = guarded || this.personal || (person !== undefined && (isPage || this.purpose === 'page'));
    if (own || cookieLines.length > 0) makePrivate(headers, status);
    if (gate.signIn && (own || isPage)) varyByVisitor(headers);
    if (cookieLines.length === 0) return;
    // The app's own cookies are newer than those of a login that went before.
    const later = headers.getAll('set-cookie');
    headers.remove('set-cookie');
    for (const line of [...cookieLines, ...later]) headers.add('Set-Cookie', line, 'set-cookie');
  }

  private refusalOf(app: App, target: string): Fault | undefined {
    const conditions = this.gate.policy.conditionsAfterRewrite(app, target.split('?', 1)[0] as string);
    // The reply now comes from there, and is as private as it.
    this.demands.conditions.push(...conditions);
    const stop = obstacle(conditions, this);
    if (stop?.decision === 'sign-in') return signInRequired(this.visit);
    return stop && new Fault('forbidden', { cause: stop.where });
  }
}
