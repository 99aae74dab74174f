/** The thread that checks and changes passwords. */

import { createHash, timingSafeEqual } from 'node:crypto';
import { createRequire } from 'node:module';
import { hashSync } from 'bcryptjs';
import { encrypt } from 'unixcrypt';
import { serveTasks } from '../../http/worker-thread.ts';
import { replacePassword } from './htpasswd-edits.ts';

type Crypt = (bytes: string, salt: string) => string;

const require = createRequire(import.meta.url);
const md5Crypt = require('apache-md5') as Crypt;

function hashLike(password: string, hash: string): string {
  if (hash.startsWith('{SHA}')) return `{SHA}${createHash('sha1').update(password).digest('base64')}`;
  if (hash.startsWith('$2')) return hashSync(password, hash);
  if (/^\$[56]\$/.test(hash)) return encrypt(password, hash.slice(0, hash.lastIndexOf('$')));
  // The older libraries take one character for each byte.
  const bytes = Buffer.from(password).toString('latin1');
  return hash.startsWith('$') ? md5Crypt(bytes, hash) : (require('unix-crypt-td-js') as Crypt)(bytes, hash);
}

function matches(password: string, hash: string): boolean {
  try {
    return timingSafeEqual(Buffer.from(hashLike(password, hash)), Buffer.from(hash));
  } catch {
    // A damaged hash matches no password.
    return false;
  }
}

const tasks = { matches, replacePassword };
export type HashTasks = typeof tasks;
serveTasks(tasks);
