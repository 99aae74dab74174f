import { constants, copyFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigError, codeOf, messageOf } from '../config/error.ts';
import { listFiles } from '../frame/theme/folder.ts';
import { DEFAULT_FILE } from './flags.ts';

const STARTER = fileURLToPath(new URL('../../config/starter', import.meta.url));

/** False if the file was there already. */
function copyNew(source: string, target: string): boolean {
  try {
    mkdirSync(dirname(target), { recursive: true });
    copyFileSync(source, target, constants.COPYFILE_EXCL);
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST' && (error as NodeJS.ErrnoException).syscall === 'copyfile') return false;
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
