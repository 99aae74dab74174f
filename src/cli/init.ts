import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigError, codeOf, messageOf } from '../config/error.ts';
import { listFiles } from '../frame/theme/folder.ts';
import { DEFAULT_FILE } from './flags.ts';

const STARTER = fileURLToPath(new URL('../../config/starter', import.meta.url));
const SECRET = 'A-RANDOM-SECRET';

/** False if the file was there already. */
function copyNew(source: string, target: string): boolean {
  try {
    mkdirSync(dirname(target), { recursive: true });
    const text = readFileSync(source, 'utf8');
    const mode = text.includes(SECRET) ? 0o600 : 0o666;
    writeFileSync(target, text.replace(SECRET, randomBytes(32).toString('base64url')), { flag: 'wx', mode });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST' && (error as NodeJS.ErrnoException).syscall === 'open') return false;
    throw new ConfigError(`cannot write ${target}: ${messageOf(error)}`);
  }
}

export function init(folder = '.'): void {
  for (const [name, source] of listFiles(STARTER)) {
    const target = join(folder, name);
    console.log(copyNew(source, target) ? `wrote  ${target}` : `kept   ${target} (it exists)`);
  }
  const file = join(folder, DEFAULT_FILE);
  console.log(`\nPut your app's address in ${file}, then run:\n  pseudoframe serve --config ${file} --watch`);
}
