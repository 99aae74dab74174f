import { LRUCache } from 'lru-cache';
import type { SignInConfig } from '../../config/sign-in-schema.ts';
import { valuesOf } from '../../http/cookies.ts';
import { Fault } from '../../http/fault.ts';
import type { AccessContext } from '../context.ts';
import type { Counter, Counters } from '../counters/counters.ts';
import type { Hosts } from '../sign-in/requests.ts';
import { RecheckedElsewhere } from '../sources/source.ts';
import type { Account, Session } from '../user.ts';
import { cookieLine, expiryLine, SESSION_COOKIE } from './cookies.ts';
import type { OpenSockets } from './open-sockets.ts';
import { randomId, type Sealer } from './seal.ts';

export interface SessionParts {
  config: SignInConfig;
  sealer: Sealer;
  counters: Counters;
  hosts: Hosts;
  sockets: OpenSockets;
  /** An app as the source needs the visitor's address and browser, and may have new cookies for them. */
  source: { recheck(account: Account, context?: AccessContext): Promise<Account | undefined> };
  /** The groups that the configuration names. */
  groups: string[];
}

/** Browsers keep 4,096 bytes of a cookie, and some count its attributes. */
const LONGEST_COOKIE = 3900;
const MOST_SESSIONS = 5000;
/** Activity is noted this often in each `idle`. A new cookie makes the browser revalidate what it has cached. */
export const STEPS_PER_IDLE = 10;
/** A sign-out reaches the other workers, and the copies that share `counters`, within this time. */
const VETTED_FOR_MS = 1000;
/** Each costs a decryption. */
const MOST_COOKIES_TRIED = 3;

/** Sessions are sealed cookies: every copy that has the secret can open them, and none stores them. */
export class Sessions {
  private readonly parts: SessionParts;
  private readonly basis: string;
  private readonly signOuts: Counter;
  /** For WebSockets, which never see a newer cookie. Its keys are a session and a step of time. */
  private readonly activity: Counter;
  private readonly step: number;
  /** Cached, because opening a cookie would be most of what a signed-in request costs. */
  private readonly opened = new LRUCache<string, Session>({ max: MOST_SESSIONS });
  private readonly vetted = new WeakMap<Session, number>();
  private readonly ended = new LRUCache<string, true>({ max: MOST_SESSIONS });
  /** A page's requests all bring the same old cookie, and the source is asked once. */
  private readonly rechecks = new LRUCache<
    string,
    { checked: number; account: Promise<Account | undefined> }
  >({
    max: MOST_SESSIONS,
  });

  constructor(parts: SessionParts) {
    this.parts = parts;
    this.basis = parts.sealer.digest(...parts.groups.toSorted()).slice(0, 8);
    this.signOuts = { name: 'sign-outs', per: parts.config.lifetime, fixed: true };
    this.activity = { name: 'activity', per: parts.config.idle };
    this.step = parts.config.idle / STEPS_PER_IDLE;
  }

  /** The sessions in the visitor's cookies, good or not. The last has the shortest path, as ours has, so it is first. */
  carriedBy({ visit }: AccessContext): Session[] {
    const values = valuesOf(visit.headers.cookie, SESSION_COOKIE).slice(-MOST_COOKIES_TRIED).reverse();
    return values.map((sealed) => this.open(sealed)).filter((session) => session !== undefined);
  }

  /** Signs the visitor in if they carry a good session. Rejects with a Fault if the source cannot vouch for it. */
  resume(context: AccessContext): Promise<void> | undefined {
    const session = this.carriedBy(context).find((one) => this.isGood(one));
    if (!session) return undefined;
    const stale = this.isDue(session) || Math.abs(Date.now() - session.seen) > this.step;
    const vetted = this.vetted.get(session) ?? Number.NEGATIVE_INFINITY;
    if (stale || performance.now() - vetted > VETTED_FOR_MS) return this.vet(context, session, stale);
    context.session = context.person = session;
    return undefined;
  }

  start(context: AccessContext, account: Account, password?: string): Session {
    const now = Date.now();
    return this.store(context, {
      ...account,
      password,
      tag: this.parts.sealer.tagOf(account.user.name),
      sessionId: randomId(),
      started: now,
      ends: now + this.parts.config.lifetime,
      seen: now,
      checked: now,
      basis: this.basis,
      origins: [],
    });
  }

  /** Gives the visitor this session. A provider's tokens are left out, first to last, until it fits. */
  store(context: AccessContext, session: Session): Session {
    const sealed = this.parts.sealer.seal('session', session);
    if (sealed.length > LONGEST_COOKIE) {
      const [first, ...proof] = Object.entries(session.proof ?? {});
      if (first) return this.store(context, { ...session, proof: Object.fromEntries(proof) });
      const cause = `the groups of ${session.user.name} that the rules name do not fit in a cookie`;
      throw new Fault('sign-in-unavailable', { cause });
    }
    const lasts = this.endOf(session) - Date.now();
    context.setCookie(cookieLine(SESSION_COOKIE, sealed, { origin: context.visit.origin, lasts }));
    context.session = context.person = session;
    context.markUser(Math.min(lasts, this.parts.config.idle));
    return session;
  }

  /** Takes the cookie out of the browser, and ends the session if there is one. */
  async end(context: AccessContext, session: Session | undefined): Promise<void> {
    context.setCookie(expiryLine(SESSION_COOKIE, context.visit.origin));
    if (session) await this.revoke(session);
  }

  /** Ends the sessions that the browser held before this one, and returns them. An idle one may be in use on another host. */
  endReplaced(context: AccessContext, { sessionId }: Session): Session[] {
    const replaced = this.carriedBy(context).filter((one) => one.sessionId !== sessionId);
    for (const session of replaced) void this.revoke(session);
    return replaced;
  }

  /**
   * The session as it is now, for a WebSocket that was opened with it; undefined once it has ended.
   * Rejects with a Fault if the source cannot vouch for it.
   */
  async follow(session: Session, mayRecheck: boolean): Promise<Session | undefined> {
    const current = this.isGood(session) ? session : { ...session, seen: await this.lastActive(session) };
    if (!this.isGood(current) || (await this.isRevoked(current))) return undefined;
    return mayRecheck && this.isDue(current) ? this.recheck(current) : current;
  }

  /** A copy of the cookie may exist, or a late reply hand it back, so the gateway remembers that it has ended. */
  private async revoke({ sessionId, ends = 0 }: Session): Promise<void> {
    this.ended.set(sessionId, true);
    this.parts.sockets.close(sessionId);
    const per = Math.max(this.signOuts.per, ends - Date.now());
    await this.parts.counters.add({ ...this.signOuts, per }, sessionId, 1);
  }

  private async isRevoked({ sessionId }: Session): Promise<boolean> {
    return (await this.parts.counters.add(this.signOuts, sessionId, 0)).total > 0;
  }

  private async lastActive({ sessionId, seen }: Session): Promise<number> {
    const now = Math.floor(Date.now() / this.step);
    for (let step = now; step >= now - STEPS_PER_IDLE; step--) {
      const { total } = await this.parts.counters.add(this.activity, `${sessionId} ${step}`, 0);
      if (total > 0) return step * this.step;
    }
    return seen;
  }

  private open(sealed: string): Session | undefined {
    let session = this.opened.get(sealed);
    if (session) return session;
    session = this.parts.sealer.open<Session>('session', sealed);
    // A copy, or the key would keep the whole Cookie header alive.
    if (session && sealed.length <= LONGEST_COOKIE) this.opened.set(Buffer.from(sealed).toString(), session);
    return session;
  }

  private endOf({ started, ends = Number.POSITIVE_INFINITY }: Session): number {
    return Math.min(ends, started + this.parts.config.lifetime);
  }

  private isGood(session: Session): boolean {
    const now = Date.now();
    const current = now < this.endOf(session) && now - session.seen < this.parts.config.idle;
    return current && !this.ended.has(session.sessionId);
  }

  private isDue({ checked, basis }: Pick<Session, 'checked' | 'basis'>): boolean {
    return Math.abs(Date.now() - checked) >= this.parts.config.recheck || basis !== this.basis;
  }

  private async vet(context: AccessContext, session: Session, stale: boolean): Promise<void> {
    const { counters, hosts } = this.parts;
    if (await this.isRevoked(session)) return this.end(context, undefined);
    const current = this.isDue(session) ? await this.recheck(session, context) : session;
    // Another host's copy may only be out of date. It fetches a new one from the main host, which decides.
    if (!current) return this.end(context, hosts.homeFrom(context.visit.origin) ? undefined : session);
    if (this.ended.has(session.sessionId)) return;
    this.vetted.set(session, performance.now());
    context.session = context.person = session;
    if (!stale || (current === session && this.isDue(session))) return;
    const { seen } = this.store(context, { ...current, seen: Date.now() });
    void counters.add(this.activity, `${session.sessionId} ${Math.floor(seen / this.step)}`, 1);
  }

  private async recheck(session: Session, context?: AccessContext): Promise<Session | undefined> {
    // Another host's copy may hold older cookies of the source app, and their answer is not this copy's.
    const key = session.sessionId + (session.proof?.cookies ?? '');
    let latest = this.rechecks.get(key);
    if (!latest || this.isDue({ checked: latest.checked, basis: this.basis })) {
      latest = { checked: Date.now(), account: this.parts.source.recheck(session, context) };
      this.rechecks.set(key, latest);
    }
    try {
      const account = await latest.account;
      if (account?.user.name !== session.user.name) return undefined;
      return { ...session, ...account, checked: latest.checked, basis: this.basis };
    } catch (cause) {
      this.rechecks.delete(key);
      if (cause instanceof RecheckedElsewhere) return session;
      throw new Fault('sign-in-unavailable', { cause });
    }
  }
}
