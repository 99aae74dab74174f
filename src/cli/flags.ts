import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseEnv } from 'node:util';
import type { Command } from 'commander';
import type { ConfigFlags } from '../config/load.ts';
import { ConfigError, codeOf } from '../http/errors.ts';

export const DEFAULT_FILE = 'pseudoframe.yaml';

/** With no `--config` and no `--app`, uses the default file in the current folder. */
export function withDefaultFile<Options extends ConfigFlags>(flags: Options): Options {
  if (flags.config !== undefined || flags.app?.length) return flags;
  if (existsSync(DEFAULT_FILE)) return { ...flags, config: DEFAULT_FILE };
  if (flags.design !== undefined) return flags;
  throw new ConfigError(
    `There is no ${DEFAULT_FILE} here. Name a file with --config, an app with ` +
      '--app /wiki=http://127.0.0.1:8081, or write a starting point with "pseudoframe init".',
  );
}

/** The commands that only read the site. The others edit files that belong to root. */
const RUN_AS_SERVICE = ['serve', 'check', 'doctor'];

/** Node has this function wherever it has `setuid`, but its types leave it out. */
type PosixProcess = Required<NodeJS.Process> & { initgroups(user: string, group: string): void };

function realPath(file: string): string | undefined {
  return existsSync(file) ? realpathSync(file) : undefined;
}

/** Variables that are set already win. Only root can read the file; systemd reads it for the service. */
function loadEnvironment(file: string): void {
  try {
    Object.assign(process.env, { ...parseEnv(readFileSync(file, 'utf8')), ...process.env });
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'EACCES') throw error;
  }
}

/**
 * Makes the service's configuration, which the package's launcher names, the last default. A command on that file
 * gets the service's variables, and gives up root if it can, so that it sees what the service sees.
 */
export function useInstalledSite(command: Command): void {
  const { PSEUDOFRAME_CONFIG: installed, PSEUDOFRAME_USER: user } = process.env;
  if (!installed || !command.options.some(({ long }) => long === '--config')) return;
  const { config, app, design, file } = command.opts<ConfigFlags & { file?: string }>();
  const local = config ?? (existsSync(DEFAULT_FILE) && !app ? DEFAULT_FILE : undefined);
  const isRoot = process.getuid?.() === 0;
  const real = realPath(installed);
  if (local === undefined) {
    // `--app`, `--design` and `passwd --file` work without a configuration.
    if (app || design || (file && !real)) return;
    if (!real && !isRoot)
      throw new ConfigError(
        `Run this command with sudo, to use ${installed}. For a site in this folder, run "pseudoframe init" first.`,
      );
    command.setOptionValue('config', installed);
  } else if (!real || realPath(local) !== real) return;

  loadEnvironment(join(dirname(installed), 'environment'));
  if (!isRoot || !user || !RUN_AS_SERVICE.includes(command.name())) return;
  const posix = process as PosixProcess;
  posix.initgroups(user, user);
  posix.setgid(user);
  posix.setuid(user);
}
