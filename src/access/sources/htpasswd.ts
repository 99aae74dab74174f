import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { NamedGroups } from '../../config/derived.ts';
import {
  type GroupFile,
  type Parsing,
  parseGroups,
  parseUsers,
  type UserFile,
} from '../../config/htpasswd-files.ts';
import type { SourceConfig } from '../../config/sign-in-schema.ts';
import { messageOf } from '../../http/errors.ts';
import { WorkerThread } from '../../http/worker-thread.ts';
import { type Account, userFrom } from '../user.ts';
import type { HashTasks } from './hash-worker.ts';
import { whyUnwritable } from './htpasswd-edits.ts';
import { namedAmong, type PasswordSource, type SourceProblem, warning } from './source.ts';

/** Password hashes are slow by design, and one would hold up every request for 200 ms. */
const hashThread = new WorkerThread<HashTasks>('access/sources/hash-worker.js');
/** Another thread, because a change may wait for the file's lock, and sign-ins must not wait with it. */
const changeThread = new WorkerThread<HashTasks>('access/sources/hash-worker.js');

const MOST_WARNINGS = 20;
const FAILURE_KEPT_MS = 1000;

async function inSteps<Result>(parsing: Parsing<Result>): Promise<Result> {
  for (let step = parsing.next(); ; step = parsing.next()) {
    if (step.done) return step.value;
    await nextTurn();
  }
}

/** Stands for a hash in a session, which ends when the hash changes. */
function digestOf(hash: string): string {
  return createHash('sha256').update(hash).digest('base64url').slice(0, 12);
}

function shortened(warnings: string[]): string[] {
  const more = warnings.length - MOST_WARNINGS;
  return [...warnings.slice(0, MOST_WARNINGS), ...(more > 0 ? [`and ${more} more such lines`] : [])];
}

/**
 * A file's contents, read again whenever it has changed, so that a new user needs no reload. The requests of one turn
 * of the event loop had all arrived when it began, so one look at the file serves them all.
 */
function watched<Contents extends { warnings: string[] }>(
  file: string,
  parse: (file: string) => Parsing<Contents>,
  log: Logger,
): () => Promise<Contents> {
  let last: { version: string; contents: Promise<Contents> } | undefined;
  let turnEnd: NodeJS.Immediate | undefined;
  const endTurn = (): void => {
    turnEnd = undefined;
  };
  return () => {
    if (last && turnEnd) return last.contents;
    const { ino, size, mtimeMs, ctimeMs } = statSync(file);
    turnEnd = setImmediate(endTurn);
    const version = `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
    if (last?.version === version) return last.contents;
    const latest = { version, contents: inSteps(parse(file)) };
    // The warnings of the first reading are among the source's problems.
    const isChange = last !== undefined;
    last = latest;
    latest.contents.then(
      ({ warnings }) => {
        if (isChange) for (const message of shortened(warnings)) log.warn(`signIn: ${message}`);
      },
      // A failure is not kept for long: its cause may be a passing lack of file descriptors.
      () => setTimeout(() => Object.assign(latest, { version: '' }), FAILURE_KEPT_MS).unref(),
    );
    return latest.contents;
  };
}

export class Htpasswd implements PasswordSource {
  private readonly users: () => Promise<UserFile>;
  private readonly groups: () => Promise<GroupFile>;
  private readonly named: string[];
  private readonly file: string;
  /** Cached, because a digest and a search of the groups for every request is slow. */
  private cache: { users: UserFile; groups: GroupFile; accounts: WeakMap<Account, Account> } | undefined;

  constructor({ file, groups }: SourceConfig<'htpasswd'>, named: NamedGroups, log: Logger) {
    const wanted = new Set(named.map((group) => group.toLowerCase()));
    const none: GroupFile = { members: new Map(), warnings: [] };
    this.users = watched(file, parseUsers, log);
    this.groups =
      groups === undefined
        ? async (): Promise<GroupFile> => none
        : watched(
            groups,
            (path) => parseGroups(path, (group) => wanted.has(group.toLowerCase()), named.denied),
            log,
          );
    this.named = named;
    this.file = file;
  }

  async verify(name: string, password: string): Promise<Account | undefined> {
    const { hashes, sample } = await this.users();
    const hash = hashes.get(name);
    // A name that does not exist takes as long as one that does.
    const tried = hash ?? sample;
    const matches = tried !== undefined && (await hashThread.run('matches', [password, tried]));
    return matches && hash ? this.account(name, hash, await this.groups()) : undefined;
  }

  async current(account: Account): Promise<Account | undefined> {
    const users = await this.users();
    const hash = users.hashes.get(account.user.name);
    if (hash === undefined) return undefined;
    const groups = await this.groups();
    if (this.cache?.users !== users || this.cache.groups !== groups)
      this.cache = { users, groups, accounts: new WeakMap() };
    const known = this.cache.accounts.get(account);
    if (known || digestOf(hash) !== account.proof?.hash) return known;
    const now = this.account(account.user.name, hash, groups);
    if (now) this.cache.accounts.set(account, now);
    return now;
  }

  readonly recheck = this.current;

  async canChangePassword(): Promise<boolean> {
    return (await whyUnwritable(this.file).catch(messageOf)) === undefined;
  }

  async changePassword({ user, proof }: Account, password: string): Promise<Account | undefined> {
    const old = (await this.users()).hashes.get(user.name);
    if (old === undefined || digestOf(old) !== proof?.hash) return undefined;
    const groups = await this.groups();
    const hash = await changeThread.run('replacePassword', [this.file, user.name, old, password]);
    return hash === undefined ? undefined : this.account(user.name, hash, groups);
  }

  async problems(): Promise<SourceProblem[]> {
    try {
      const files = await Promise.all([this.users(), this.groups()]);
      const reason = await whyUnwritable(this.file);
      const unwritable = reason ? [`members cannot change their passwords, because ${reason}`] : [];
      return [...files.flatMap(({ warnings }) => shortened(warnings)), ...unwritable].map(warning);
    } catch (error) {
      return [{ message: messageOf(error), fatal: true }];
    }
  }

  private account(name: string, hash: string, groups: GroupFile): Account | undefined {
    const held = [...groups.members].flatMap(([group, members]) => (members.has(name) ? [group] : []));
    const user = userFrom({ name, groups: namedAmong(this.named, held) });
    return user && { user, proof: { hash: digestOf(hash) } };
  }
}
