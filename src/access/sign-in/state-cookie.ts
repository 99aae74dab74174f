import { COOKIE_MARK } from '../../http/cookie-names.ts';
import { nameOf, pairsOf, valuesOf } from '../../http/cookies.ts';
import { SIGN_IN } from '../../http/session-signals.ts';
import type { AccessContext } from '../context.ts';
import { cookieLine, expiryLine } from '../session/cookies.ts';
import { randomId, type Sealer } from '../session/seal.ts';

const PREFIX = `${COOKIE_MARK}~journey~`;
const LONGEST_MS = 30 * 60_000;
/** Of all their cookies together. Tabs that reload by themselves would otherwise fill the request's headers. */
const MOST_BYTES = 6000;

/** A stored format, which is why the state is called `luggage`. */
interface Sealed<State> {
  id: string;
  began: number;
  luggage: State;
}

/**
 * The state of a sign-in that leaves this host, for a provider or for the main host, and comes back. Each has its own
 * cookie, so tabs do not disturb each other, and nobody can make a browser finish a sign-in that it did not begin.
 */
export class StateCookies<State> {
  private readonly sealer: Sealer;

  constructor(sealer: Sealer) {
    this.sealer = sealer;
  }

  /** Returns the id that must come back. */
  begin(context: AccessContext, state: State): string {
    const { origin, headers } = context.visit;
    const id = randomId();
    const sealed = this.sealer.seal('journey', { id, began: Date.now(), luggage: state });
    let bytes = sealed.length;
    // Browsers list older cookies first.
    for (const pair of pairsOf(headers.cookie)
      .filter((one) => one.startsWith(PREFIX))
      .reverse()) {
      bytes += pair.length;
      if (bytes > MOST_BYTES) context.setCookie(expiryLine(nameOf(pair), origin, SIGN_IN));
    }
    context.setCookie(cookieLine(PREFIX + id, sealed, { origin, path: SIGN_IN, lasts: LONGEST_MS }));
    return id;
  }

  /** Undefined unless this browser began that sign-in, and not long ago. */
  finish(context: AccessContext, id: string): State | undefined {
    const { origin, headers } = context.visit;
    const sealed = this.sealer.open<Sealed<State>>('journey', valuesOf(headers.cookie, PREFIX + id)[0]);
    if (sealed?.id !== id) return undefined;
    context.setCookie(expiryLine(PREFIX + id, origin, SIGN_IN));
    return Date.now() - sealed.began < LONGEST_MS ? sealed.luggage : undefined;
  }
}
