import { existsSync, realpathSync, statSync } from 'node:fs';
import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { rawLinesOf, readUsers, textOf } from '../../config/access-files.ts';
import { ConfigError, codeOf, messageOf } from '../../config/error.ts';

const LOCK_TRIES = 50;
const LOCK_PAUSE_MS = 100;

/** The new file is also the lock: two commands at once must not lose each other's change. */
async function claim(draft: string): Promise<FileHandle> {
  for (let tries = 1; ; tries++) {
    try {
      return await open(draft, 'wx', 0o600);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw new ConfigError(`cannot write ${draft}: ${messageOf(error)}`);
      if (tries === LOCK_TRIES)
        throw new ConfigError(`${draft} is in the way: if no other command is running, delete it`);
      await delay(LOCK_PAUSE_MS);
    }
  }
}

/** Every other line stays as it is, byte for byte. */
function edited(lines: string[], name: string, hash: string | undefined): string {
  const ending = /\r\n|\r|\n/.exec(lines[0] ?? '')?.[0] ?? '\n';
  const isTheirs = (line: string): boolean => textOf(line).split(':', 1)[0]?.trim() === name;
  const first = lines.findIndex(isTheirs);
  const kept = lines
    .filter((line) => !isTheirs(line))
    .map((line) => (/[\r\n]$/.test(line) ? line : line + ending));
  if (hash === undefined) return kept.join('');
  // Some tools keep a real name or an address after the hash.
  const comment = /^[^:]*:[^:]*(:[^\r\n]*)/.exec(lines[first] ?? '')?.[1] ?? '';
  const entry = `${Buffer.from(name).toString('latin1')}:${hash}${comment}${ending}`;
  return kept.toSpliced(first < 0 ? kept.length : first, 0, entry).join('');
}

/** Sets a user's hash, or with none removes the user. Returns whether they were there. The file changes at one stroke. */
export async function editUsers(written: string, name: string, hash: string | undefined): Promise<boolean> {
  const file = existsSync(written) ? realpathSync(written) : written;
  // With a dot, so that it is no site file in the moment for which it exists.
  const draft = file.replace(/[^/\\]*$/, '.$&.new');
  const handle = await claim(draft);
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    const existed = stats !== undefined && readUsers(file).hashes.has(name);
    if (hash === undefined && !existed) throw new ConfigError(`${written} has no user "${name}"`);
    await handle.writeFile(edited(stats ? rawLinesOf(file) : [], name, hash), 'latin1');
    if (stats) {
      await handle.chmod(stats.mode);
      await handle.chown(stats.uid, stats.gid);
    }
    await handle.sync();
    await handle.close();
    await rename(draft, file);
    return existed;
  } catch (error) {
    await handle.close();
    await rm(draft, { force: true });
    throw error instanceof ConfigError
      ? error
      : new ConfigError(`cannot write ${written}: ${messageOf(error)}`);
  }
}
