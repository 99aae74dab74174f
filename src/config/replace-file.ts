/** Replaces a file that the operator owns, atomically and with its mode and owner kept. */
import { existsSync, realpathSync, statSync } from 'node:fs';
import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { ConfigError, codeOf, messageOf } from '../http/errors.ts';

const LOCK_TRIES = 50;
const LOCK_PAUSE_MS = 100;
const SET_GROUP_ID = 0o2000;

/** Creates the temporary file, which is also the lock, so that two writers at once do not lose each other's change. */
async function createLocked(temporary: string): Promise<FileHandle> {
  for (let tries = 1; ; tries++) {
    try {
      return await open(temporary, 'wx', 0o600);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw new ConfigError(`cannot write ${temporary}: ${messageOf(error)}`);
      if (tries === LOCK_TRIES)
        throw new ConfigError(`${temporary} is in the way: if no other command is running, delete it`);
      await delay(LOCK_PAUSE_MS);
    }
  }
}

/** `produce` runs under the lock, and returns the new content, or nothing to leave the file. Returns whether it wrote. */
export async function replaceFile(written: string, produce: () => Buffer | undefined): Promise<boolean> {
  const file = existsSync(written) ? realpathSync(written) : written;
  // The name starts with a dot, so that the gateway never serves it.
  const temporary = file.replace(/[^/\\]*$/, '.$&.new');
  const handle = await createLocked(temporary);
  let renamed = false;
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    const content = produce();
    if (content === undefined) return false;
    await handle.writeFile(content);
    if (stats) {
      await handle.chmod(stats.mode);
      await handle.chown(stats.uid, stats.gid);
    } else if (statSync(dirname(file)).mode & SET_GROUP_ID) {
      // Such a folder gives its files to its group, which is how the service reads what root has written.
      await handle.chmod(0o640);
    }
    await handle.sync();
    await handle.close();
    await rename(temporary, file);
    renamed = true;
    return true;
  } catch (error) {
    throw error instanceof ConfigError
      ? error
      : new ConfigError(`cannot write ${written}: ${messageOf(error)}`);
  } finally {
    await handle.close();
    // Once it is renamed, a file of that name is another writer's.
    if (!renamed) await rm(temporary, { force: true });
  }
}
