import type { SignInConfig } from '../../config/sign-in-schema.ts';
import { Fault } from '../../proxy/fault.ts';
import { type Count, type Counters, retryAfter, type Tally } from '../counters/counters.ts';
import type { Credentials } from '../identity/introduction.ts';
import { subscriberOf } from '../rules/addresses.ts';
import type { Sealer } from '../session/seal.ts';
import type { Account, PasswordSource } from '../sources/source.ts';

/** Some hashes take time in the square of the length, and the password may have to fit in a cookie. */
export const LONGEST_PASSWORD = 512;
const LONGEST_NAME = 256;
const MOST_WAITING = 256;

export interface AttemptParts {
  source: PasswordSource;
  failures: SignInConfig['failures'];
  counters: Counters;
  sealer: Sealer;
}

/** Tries passwords, and counts the wrong ones by address and by name. */
export class Attempts {
  private readonly parts: AttemptParts;
  private readonly tallies: [byAddress: Tally, byName: Tally];
  /** The last attempt in line for each address and name. Side by side, a burst would all be tried before one counted. */
  private readonly lines = new Map<string, Promise<unknown>>();
  /** Set if a password that is sent again counts once: it is no new guess, and a script sends it every time. */
  private readonly repeats: Tally | undefined;
  private waiting = 0;

  constructor(way: 'form' | 'basic', parts: AttemptParts) {
    const { per } = parts.failures;
    this.parts = parts;
    this.repeats = way === 'basic' ? { name: 'basic-repeats', per } : undefined;
    this.tallies = [
      { name: `${way}-failures-by-address`, per },
      { name: `${way}-failures-by-name`, per },
    ];
  }

  /** Undefined for a wrong name or password. Rejects with a Fault if it was not tried. */
  async try({ name, password }: Credentials, address: string): Promise<Account | undefined> {
    if (this.waiting >= MOST_WAITING)
      throw new Fault('sign-in-unavailable', { cause: 'too many are waiting' });
    // A directory ignores case and spaces. The digest, because people type passwords into this field too.
    const spelling = name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s\p{C}]/gu, '');
    const keys = [subscriberOf(address), this.parts.sealer.digest('name', spelling)];
    const turn = Promise.allSettled(keys.map((key) => this.lines.get(key))).then(() =>
      this.count(keys, name.trim().normalize(), password),
    );
    for (const key of keys) this.lines.set(key, turn);
    this.waiting++;
    try {
      return await turn;
    } finally {
      this.waiting--;
      for (const key of keys) if (this.lines.get(key) === turn) this.lines.delete(key);
    }
  }

  private async count(keys: string[], name: string, password: string): Promise<Account | undefined> {
    const { counters, failures, source, sealer } = this.parts;
    const add = (amount: 0 | 1): Promise<Count[]> =>
      Promise.all(this.tallies.map((tally, index) => counters.add(tally, keys[index] as string, amount)));
    const [full] = (await add(0))
      .filter(({ total }) => total >= failures.max)
      .sort((a, b) => b.left - a.left);
    if (full) throw new Fault('too-many-requests', { headers: retryAfter(full), cause: 'signIn.failures' });

    const possible =
      name !== '' &&
      name.length <= LONGEST_NAME &&
      password !== '' &&
      Buffer.byteLength(password) <= LONGEST_PASSWORD &&
      !`${name}${password}`.includes('\0');
    const account = possible
      ? await source.verify(name, password).catch((cause: unknown) => {
          throw new Fault('sign-in-unavailable', { cause });
        })
      : undefined;
    if (account) return account;
    const sent =
      this.repeats && (await counters.add(this.repeats, sealer.digest('guess', name, password), 1));
    if ((sent?.total ?? 1) === 1) await add(1);
    return undefined;
  }
}
