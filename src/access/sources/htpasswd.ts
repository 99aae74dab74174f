import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { readGroups, readUsers, type UserFile } from '../../config/access-files.ts';
import type { SourceConfig } from '../../config/sign-in-schema.ts';
import { userFrom } from '../user.ts';
import { HashThread } from './hash-thread.ts';
import { type Account, namedAmong, type PasswordSource, type Trouble, warning } from './source.ts';

/** A file's contents, read again whenever it has changed, so that a new user needs no reload. */
function current<Contents>(file: string, read: (file: string) => Contents): () => Contents {
  let last: { version: string; contents: Contents } | undefined;
  return () => {
    const { ino, size, mtimeMs, ctimeMs } = statSync(file);
    const version = `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
    if (last?.version !== version) last = { version, contents: read(file) };
    return last.contents;
  };
}

export class Htpasswd implements PasswordSource {
  private readonly users: () => UserFile;
  private readonly groups: (() => Map<string, Set<string>>) | undefined;
  private readonly named: string[];
  private readonly thread = new HashThread();

  constructor({ file, groups }: SourceConfig<'htpasswd'>, named: string[]) {
    this.users = current(file, readUsers);
    this.groups = groups === undefined ? undefined : current(groups, readGroups);
    this.named = named;
  }

  async verify(name: string, password: string): Promise<Account | undefined> {
    const { hashes } = this.users();
    const hash = hashes.get(name);
    // A name that does not exist takes as long as one that does.
    const tried = hash ?? [...hashes.values()].findLast(Boolean);
    const matches = tried !== undefined && (await this.thread.matches(password, tried));
    return matches && hash ? this.account(name, hash) : undefined;
  }

  async recheck({ user, proof }: Account): Promise<Account | undefined> {
    const hash = this.users().hashes.get(user.name);
    const account = hash === undefined ? undefined : this.account(user.name, hash);
    return account?.proof?.hash === proof?.hash ? account : undefined;
  }

  async problems(): Promise<Trouble[]> {
    return this.users().warnings.map(warning);
  }

  close(): Promise<void> {
    return this.thread.close();
  }

  private account(name: string, hash: string): Account | undefined {
    const groups = [...(this.groups?.() ?? [])].flatMap(([group, members]) =>
      members.has(name) ? [group] : [],
    );
    const user = userFrom({ name, groups: namedAmong(this.named, groups) });
    return (
      user && { user, proof: { hash: createHash('sha256').update(hash).digest('base64url').slice(0, 12) } }
    );
  }
}
