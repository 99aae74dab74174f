import { setTimeout as delay } from 'node:timers/promises';
import type { SignInConfig } from '../../config/sign-in-schema.ts';
import { Fault } from '../../http/fault.ts';
import { subscriberOf } from '../../http/subnets.ts';
import { type Counter, type Counters, retryAfter } from '../counters/counters.ts';
import type { Count } from '../counters/records.ts';
import type { Credentials } from '../identity-headers.ts';
import type { Sealer } from '../session/seal.ts';
import { inTime, type PasswordSource } from '../sources/source.ts';
import type { Account } from '../user.ts';

/** Some hashes take time in the square of the length, and the password may have to fit in a cookie. */
const LONGEST_PASSWORD = 512;
const LONGEST_NAME = 256;
/** One address cannot take all the places. */
const MOST_WAITING = { inAll: 1024, perAddress: 128 };
/** An attempt that takes longer no longer holds up the next in its queue. */
const TURN_MS = 500;

/** The attempts of one address, or for one name. */
interface Queue {
  size: number;
  /** Settles when the next may start. */
  last: Promise<unknown>;
  /** Those that the source has not answered yet. Each may turn out wrong, so each uses up one of `failures.max`. */
  running: Set<Promise<unknown>>;
}

export interface AttemptParts {
  source: PasswordSource;
  failures: SignInConfig['failures'];
  counters: Counters;
  sealer: Sealer;
}

/** Tries passwords, and counts the wrong ones by address and by name. */
export class Attempts {
  private readonly parts: AttemptParts;
  private readonly kinds: [byAddress: Counter, byName: Counter];
  /** By address and name together: the failures that this user's success at this address forgives. */
  private readonly typos: Counter;
  /** Side by side, a burst would all be tried before one counted. */
  private readonly queues = new Map<string, Queue>();
  /** Set if a password that is sent again counts once: it is no new guess, and a script sends it every time. */
  private readonly repeats: Counter | undefined;
  private waiting = 0;

  constructor(way: 'form' | 'basic', parts: AttemptParts) {
    const { per } = parts.failures;
    this.parts = parts;
    this.repeats = way === 'basic' ? { name: 'basic-repeats', per } : undefined;
    this.typos = { name: `${way}-typos`, per };
    this.kinds = [
      { name: `${way}-failures-by-address`, per },
      { name: `${way}-failures-by-name`, per },
    ];
  }

  /** Undefined for a wrong name or password. Rejects with a Fault if it was not tried, or not in time. */
  async try({ name, password }: Credentials, address: string): Promise<Account | undefined> {
    // A directory ignores case and spaces. The digest, because people type passwords into this field too.
    const spelling = name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s\p{C}]/gu, '');
    const keys = [subscriberOf(address), this.parts.sealer.digest('name', spelling)];
    const queues = keys.map(
      (key): Queue => this.queues.get(key) ?? { size: 0, last: Promise.resolve(), running: new Set() },
    );
    if (this.waiting >= MOST_WAITING.inAll || (queues[0] as Queue).size >= MOST_WAITING.perAddress)
      throw new Fault('sign-in-unavailable', { cause: 'too many are waiting' });

    let givenUp = false;
    const started = Promise.allSettled(queues.map(({ last }) => last)).then(() =>
      this.waitForRoom(keys, queues),
    );
    const result = started.then(() => {
      if (givenUp) return undefined;
      for (const queue of queues) queue.running.add(ended);
      return this.verify(keys, name.trim().normalize(), password);
    });
    const leave = (): void => {
      this.waiting--;
      for (const [index, queue] of queues.entries()) {
        queue.running.delete(ended);
        if (--queue.size === 0) this.queues.delete(keys[index] as string);
      }
    };
    const ended: Promise<void> = result.then(leave, leave);
    const last = started.then(
      () => Promise.race([ended, delay(TURN_MS, undefined, { ref: false })]),
      () => {},
    );
    this.waiting++;
    for (const [index, queue] of queues.entries())
      this.queues.set(keys[index] as string, Object.assign(queue, { last, size: queue.size + 1 }));
    return inTime(result).catch((cause: unknown) => {
      givenUp = true;
      throw cause instanceof Fault ? cause : new Fault('sign-in-unavailable', { cause });
    });
  }

  private count(keys: string[], amount: 0 | 1): Promise<Count[]> {
    const { counters } = this.parts;
    return Promise.all(
      this.kinds.map((counter, index) => counters.add(counter, keys[index] as string, amount)),
    );
  }

  /** Waits until one more wrong password would be within the limit. Rejects if the limit has been reached. */
  private async waitForRoom(keys: string[], queues: Queue[]): Promise<void> {
    const { max } = this.parts.failures;
    for (;;) {
      // Taken before the counts, so that an attempt that ends meanwhile is in one or the other.
      const running = queues.map((queue) => [...queue.running]);
      const counts = await this.count(keys, 0);
      const [full] = counts.filter(({ total }) => total >= max).sort((a, b) => b.left - a.left);
      if (full) throw new Fault('too-many-requests', { headers: retryAfter(full), cause: 'signIn.failures' });
      const crowded = running.find(({ length }, index) => length + (counts[index] as Count).total >= max);
      if (!crowded) return;
      await Promise.race(crowded);
    }
  }

  private async verify(keys: string[], name: string, password: string): Promise<Account | undefined> {
    const { counters, source, sealer } = this.parts;
    const possible =
      name !== '' &&
      name.length <= LONGEST_NAME &&
      password !== '' &&
      Buffer.byteLength(password) <= LONGEST_PASSWORD &&
      !`${name}${password}`.includes('\0');
    const account = possible ? await source.verify(name, password) : undefined;
    if (account) {
      await this.forgive(keys);
      return account;
    }
    const sent =
      this.repeats && (await counters.add(this.repeats, sealer.digest('guess', name, password), 1));
    if ((sent?.total ?? 1) === 1)
      await Promise.all([this.count(keys, 1), counters.add(this.typos, keys.join(' '), 1)]);
    return undefined;
  }

  /** Guesses at other names, or from other addresses, still count: a member's own sign-in buys no more of them. */
  private async forgive(keys: string[]): Promise<void> {
    const { counters } = this.parts;
    // A count that was not there is put back. It may have run out, or another worker may have taken it.
    const takeBack = async (counter: Counter, key: string): Promise<boolean> => {
      const { total } = await counters.add(counter, key, -1);
      if (total < 0) await counters.add(counter, key, 1);
      return total >= 0;
    };
    const pair = keys.join(' ');
    let { total: left } = await counters.add(this.typos, pair, 0);
    while (left-- > 0 && (await takeBack(this.typos, pair)))
      await Promise.all(this.kinds.map((counter, index) => takeBack(counter, keys[index] as string)));
  }
}
