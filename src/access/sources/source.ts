/** Where users come from. A source throws if it cannot answer, and then nobody gets in. */
import type { Account } from '../user.ts';

/** What stops some visitors, or all, from signing in. */
export interface SourceProblem {
  message: string;
  /** The configuration is wrong. Otherwise it is a warning: a service that is down may come back. */
  fatal: boolean;
}

export function warning(message: string): SourceProblem {
  return { message, fatal: false };
}

/** Thrown by a recheck that another worker has just made. The session holds, and that worker writes its new cookie. */
export class RecheckedElsewhere extends Error {}

export interface SessionSource {
  /** The account as it is now; undefined if it is gone or its password has changed. */
  recheck(account: Account): Promise<Account | undefined>;
  problems(): Promise<SourceProblem[]>;
}

export interface PasswordSource extends SessionSource {
  /** Undefined for a wrong name or password. */
  verify(name: string, password: string): Promise<Account | undefined>;
  /** As `recheck`, in a source for which that is cheap enough for every request. */
  current?(account: Account): Promise<Account | undefined>;
  /** Whether `changePassword` would work now. */
  canChangePassword?(): Promise<boolean>;
  /** The account with its new password; undefined if it has changed since it was verified. */
  changePassword?(account: Account, password: string): Promise<Account | undefined>;
}

/** How long a directory, a provider or a forward-auth service has to answer. */
export const TIMEOUT_MS = 10_000;

/** Rejects if `work` has not settled within that time. The work itself goes on. */
export function inTime<Result>(work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${TIMEOUT_MS / 1000} s`)), TIMEOUT_MS);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** The configuration's spellings of the groups that someone is in. No others are kept: a cookie is small. */
export function namedAmong(named: string[], groups: string[]): string[] {
  const held = new Set(groups.map((group) => group.normalize().toLowerCase()));
  return named.filter((group) => held.has(group.toLowerCase()));
}
