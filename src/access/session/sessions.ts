import { LRUCache } from 'lru-cache';
import type { SignInConfig } from '../../config/sign-in-schema.ts';
import { Fault } from '../../proxy/fault.ts';
import type { Admission } from '../admission.ts';
import type { Counters, Tally } from '../counters/counters.ts';
import type { Account, SessionSource } from '../sources/source.ts';
import type { Person } from '../user.ts';
import { cookieLine, expiryLine, SESSION_COOKIE, valuesOf } from './cookies.ts';
import { randomId, type Sealer } from './seal.ts';

/** What `pf~session` holds. This is a stored format. */
export interface Session extends Account, Person {
  sessionId: string;
  started: number;
  /** The last request, to within a tenth of `idle` or a minute. */
  seen: number;
  /** When the source last vouched for the user, and for which list of groups. */
  checked: number;
  basis: string;
  /** The other origins of the site that were given it, for sign-out to visit. */
  origins: string[];
}

export interface SessionParts {
  config: SignInConfig;
  sealer: Sealer;
  counters: Counters;
  source: SessionSource;
  /** The groups that the configuration names. */
  groups: string[];
}

/** Browsers keep 4,096 bytes of a cookie, and some count its attributes. */
const LONGEST_COOKIE = 3900;
const MOST_SESSIONS = 5000;
const LONGEST_UNSEEN_MS = 60_000;
/** A sign-out reaches the other workers, and the copies that share `counters`, within this time. */
const VETTED_FOR_MS = 1000;
/** Each costs a decryption. */
const MOST_COOKIES_TRIED = 3;

/** Sessions are sealed cookies: every copy that has the secret can open them, and none stores them. */
export class Sessions {
  private readonly parts: SessionParts;
  private readonly basis: string;
  private readonly signOuts: Tally;
  /** Opening a cookie would be most of what a signed-in request costs. */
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
    this.signOuts = { name: 'sign-outs', per: parts.config.lifetime };
  }

  /** The sessions in the visitor's cookies, good or not. The last has the shortest path, as ours has, so it is first. */
  carriedBy({ visit }: Admission): Session[] {
    const values = valuesOf(visit.headers.cookie, SESSION_COOKIE).slice(-MOST_COOKIES_TRIED).reverse();
    return values.map((sealed) => this.open(sealed)).filter((session) => session !== undefined);
  }

  /** Signs the visitor in if they carry a good session. Rejects with a Fault if the source cannot vouch for it. */
  resume(admission: Admission): Promise<void> | undefined {
    const session = this.carriedBy(admission).find((one) => this.isGood(one));
    if (!session) return undefined;
    const unseen = Math.min(this.parts.config.idle / 10, LONGEST_UNSEEN_MS);
    const now = Date.now();
    const stale = this.isDue(session) || now - session.seen > unseen;
    if (stale || now - (this.vetted.get(session) ?? 0) > VETTED_FOR_MS)
      return this.vet(admission, session, stale);
    admission.session = admission.person = session;
    return undefined;
  }

  start(admission: Admission, account: Account, password?: string): Session {
    const now = Date.now();
    return this.store(admission, {
      ...account,
      password,
      tag: this.parts.sealer.tagOf(account.user.name),
      sessionId: randomId(),
      started: now,
      seen: now,
      checked: now,
      basis: this.basis,
      origins: [],
    });
  }

  /** Gives the visitor this session. A provider's tokens are left out, first to last, until it fits. */
  store(admission: Admission, session: Session): Session {
    const { sealer, config } = this.parts;
    const sealed = sealer.seal('session', session);
    if (sealed.length > LONGEST_COOKIE) {
      const [first, ...proof] = Object.entries(session.proof ?? {});
      if (first) return this.store(admission, { ...session, proof: Object.fromEntries(proof) });
      const cause = `the groups of ${session.user.name} that the rules name do not fit in a cookie`;
      throw new Fault('sign-in-unavailable', { cause });
    }
    const lasts = session.started + config.lifetime - Date.now();
    admission.setCookie(cookieLine(SESSION_COOKIE, sealed, { origin: admission.visit.origin, lasts }));
    admission.session = admission.person = session;
    return session;
  }

  /** A reply still on its way may hand the cookie back, so the gateway also remembers that it has ended. */
  async end(admission: Admission, sessionId: string | undefined): Promise<void> {
    admission.setCookie(expiryLine(SESSION_COOKIE, admission.visit.origin));
    if (sessionId === undefined) return;
    this.ended.set(sessionId, true);
    await this.parts.counters.add(this.signOuts, sessionId, 1);
  }

  private open(sealed: string): Session | undefined {
    let session = this.opened.get(sealed);
    if (session) return session;
    session = this.parts.sealer.open<Session>('session', sealed);
    // A copy, or the key would keep the whole Cookie header alive.
    if (session && sealed.length <= LONGEST_COOKIE) this.opened.set(Buffer.from(sealed).toString(), session);
    return session;
  }

  private isGood({ sessionId, started, seen }: Session): boolean {
    const { lifetime, idle } = this.parts.config;
    const now = Date.now();
    return now - started < lifetime && now - seen < idle && !this.ended.has(sessionId);
  }

  private isDue({ checked, basis }: Pick<Session, 'checked' | 'basis'>): boolean {
    return Date.now() - checked >= this.parts.config.recheck || basis !== this.basis;
  }

  private async vet(admission: Admission, session: Session, stale: boolean): Promise<void> {
    const { total: signedOut } = await this.parts.counters.add(this.signOuts, session.sessionId, 0);
    const current = signedOut ? undefined : this.isDue(session) ? await this.recheck(session) : session;
    if (!current) return admission.setCookie(expiryLine(SESSION_COOKIE, admission.visit.origin));
    this.vetted.set(session, Date.now());
    admission.session = admission.person = stale
      ? this.store(admission, { ...current, seen: Date.now() })
      : session;
  }

  private async recheck(session: Session): Promise<Session | undefined> {
    const { sessionId } = session;
    let latest = this.rechecks.get(sessionId);
    if (!latest || this.isDue({ checked: latest.checked, basis: this.basis })) {
      latest = { checked: Date.now(), account: this.parts.source.recheck(session) };
      this.rechecks.set(sessionId, latest);
    }
    try {
      const account = await latest.account;
      if (account?.user.name !== session.user.name) return undefined;
      return { ...session, ...account, checked: latest.checked, basis: this.basis };
    } catch (cause) {
      this.rechecks.delete(sessionId);
      throw new Fault('sign-in-unavailable', { cause });
    }
  }
}
