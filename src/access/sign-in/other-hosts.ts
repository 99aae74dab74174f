import { SIGN_IN, SIGN_OUT } from '../../http/session-signals.ts';
import type { AccessContext } from '../context.ts';
import type { Counter } from '../counters/counters.ts';
import type { Sessions } from '../session/sessions.ts';
import type { Session } from '../user.ts';
import { locationOf, signInLink } from './requests.ts';
import { type GateRedirect, type GateReply, type SignInParts, seeOther } from './sign-in.ts';
import { StateCookies } from './state-cookie.ts';

const TICKETS: Counter = { name: 'tickets', per: 60_000 };

/** A session on its way from the main host to another, for one browser and one use. */
interface Ticket {
  session: Session;
  origin: string;
  journey: string;
  issued: number;
}

/** A sign-out on its way round the hosts that hold the session. */
export interface SignOutTicket {
  sessionId: string;
  visited: string[];
  remaining: string[];
  /** Where to go at the end, if someone else has signed in. */
  next?: string | undefined;
  issued: number;
}

function isFresh({ issued }: Ticket | SignOutTicket): boolean {
  return Math.abs(Date.now() - issued) < TICKETS.per;
}

/** A cookie stays on one host name, so the session is carried to each `siteHost`, and ended on each. */
export class OtherHosts {
  private readonly parts: SignInParts;
  private readonly sessions: Sessions;
  private readonly states: StateCookies<string>;

  constructor(parts: SignInParts, sessions: Sessions) {
    this.parts = parts;
    this.sessions = sessions;
    this.states = new StateCookies(parts.sealer);
  }

  /** On another host: go to the main one, and ask to be sent back with a ticket. */
  fetchTicket(context: AccessContext, home: string, back: URL): GateReply {
    const { origin } = context.visit;
    const journey = this.states.begin(context, locationOf(back, origin));
    return { status: 302, location: home + signInLink(`${origin.href}${SIGN_IN}?journey=${journey}`) };
  }

  /** On the main host: the way to `back`, with a ticket if it asks for one. */
  sendBack(context: AccessContext, session: Session, back: URL): GateReply {
    const journey = back.pathname === SIGN_IN ? back.searchParams.get('journey') : null;
    if (journey === null || !this.parts.hosts.homeFrom(back))
      return seeOther(locationOf(back, context.visit.origin));
    const origins = [...new Set([...session.origins, back.origin])];
    const stored = this.sessions.store(context, { ...session, origins });
    const ticket: Ticket = { session: stored, origin: back.origin, journey, issued: Date.now() };
    return seeOther(`${back.origin}${SIGN_IN}?ticket=${this.parts.sealer.seal('ticket', ticket)}`);
  }

  /** Undefined for a ticket that is old, used, or meant for another host or browser. */
  async redeem(context: AccessContext, sealed: string): Promise<GateReply | undefined> {
    const ticket = this.parts.sealer.open<Ticket>('ticket', sealed);
    if (!ticket || !isFresh(ticket) || ticket.origin !== context.visit.origin.href) return undefined;
    // Spent even in the wrong browser, whose history someone may read.
    const { total: uses } = await this.parts.counters.add(TICKETS, ticket.journey, 1);
    const back = uses === 1 ? this.states.finish(context, ticket.journey) : undefined;
    if (back === undefined) return undefined;
    if (context.person?.tag !== ticket.session.tag) this.parts.userCookies.expireShared(context);
    this.sessions.endReplaced(context, this.sessions.store(context, ticket.session));
    return seeOther(back);
  }

  /** The next host on which to end the session, if one is left. Only the main host's cookie lists them all. */
  onward(
    { visit }: AccessContext,
    session: Session | undefined,
    earlier?: Partial<SignOutTicket>,
  ): GateRedirect | undefined {
    const sessionId = earlier?.sessionId ?? session?.sessionId;
    const visited = [...(earlier?.visited ?? []), visit.origin.href];
    const home = this.parts.hosts.homeFrom(visit.origin);
    const known = new Set([home ?? [], earlier?.remaining ?? [], session?.origins ?? []].flat());
    const [host, ...remaining] = [...known].filter((origin) => !visited.includes(origin));
    if (host === undefined || sessionId === undefined) return undefined;
    const signOutTicket: SignOutTicket = {
      sessionId,
      visited,
      remaining,
      next: earlier?.next,
      issued: Date.now(),
    };
    return seeOther(`${host}${SIGN_OUT}?ticket=${this.parts.sealer.seal('departure', signOutTicket)}`);
  }

  signOutTicket(sealed: string | null): SignOutTicket | undefined {
    const signOutTicket = this.parts.sealer.open<SignOutTicket>('departure', sealed ?? undefined);
    return signOutTicket && isFresh(signOutTicket) ? signOutTicket : undefined;
  }
}
