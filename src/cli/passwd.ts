import { existsSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import {
  editUsers,
  hashOf,
  LONGEST_FOR_BCRYPT,
  rewrite,
  withMember,
  withoutMember,
} from '../access/sources/htpasswd-edits.ts';
import { readUsers } from '../config/htpasswd-files.ts';
import { isRecord } from '../config/load.ts';
import { readTextFile } from '../config/text-file.ts';
import { YamlFile } from '../config/yaml-file.ts';
import { ConfigError } from '../http/errors.ts';
import { DEFAULT_FILE } from './flags.ts';
import { readPassword } from './password-prompt.ts';

interface PasswdOptions {
  config?: string | undefined;
  file?: string | undefined;
  delete?: boolean | undefined;
  group?: string[] | undefined;
}

const DEFAULT_USERS = 'users.htpasswd';

interface Files {
  file: string;
  groups?: string | undefined;
  inUse: boolean;
}

/** The files that the configuration names. It is not validated, because it is invalid until the users' file exists. */
function configuredFiles(options: PasswdOptions): Files {
  const config = options.config ?? (existsSync(DEFAULT_FILE) ? DEFAULT_FILE : undefined);
  if (config === undefined) return { file: DEFAULT_USERS, inUse: false };
  const yaml = new YamlFile(config, readTextFile(config));
  const at = (...path: string[]): unknown =>
    path.reduce((value, key) => (isRecord(value) ? value[key] : undefined), yaml.data as unknown);
  const named = (key: string): unknown => at('signIn', 'htpasswd', key);
  // Variables are substituted only if a path needs it, so that adding a user does not require the site's secrets.
  if (`${named('file')} ${(options.delete || options.group) && named('groups')}`.includes('${'))
    yaml.substitute(process.env);
  const [file, groups] = [named('file'), named('groups')];
  if (typeof file !== 'string' && at('signIn') !== undefined)
    throw new ConfigError(`${config} has no signIn.htpasswd.file: its users are kept elsewhere`);
  const inUse = typeof file === 'string';
  const absolute = (path: string): string => resolve(dirname(config), path);
  return {
    file: absolute(inUse ? file : DEFAULT_USERS),
    groups: typeof groups === 'string' ? absolute(groups) : undefined,
    inUse,
  };
}

/** `--file` works without a configuration. If it is the configured file, the configured groups file applies too. */
function filesFor(options: PasswdOptions): Files {
  const { file } = options;
  if (file === undefined) return configuredFiles(options);
  try {
    const configured = configuredFiles(options);
    if (realpathSync(configured.file) === realpathSync(file)) return { ...configured, file, inUse: true };
  } catch {}
  return { file, inUse: true };
}

function checkName(name: string): void {
  if (/^[^\s#:\p{Cc}](?:[^:\p{Cc}]{0,253}[^\s:\p{Cc}])?$/u.test(name)) return;
  throw new ConfigError(
    'a name has 1 to 255 characters, no colon, no # at its start and no space at either end',
  );
}

async function newHash(): Promise<string> {
  const password = await readPassword('Password: ', 'Again: ');
  if (password === '') throw new ConfigError('the password is empty');
  if (password.includes('\0')) throw new ConfigError('the password is not text');
  if (Buffer.byteLength(password) > LONGEST_FOR_BCRYPT)
    throw new ConfigError(
      `the password is too long: bcrypt would ignore all after ${LONGEST_FOR_BCRYPT} bytes`,
    );
  return hashOf(password);
}

/** Adds a user to groups, or removes them from those groups. Only a new user is asked for a password. */
async function editGroups(
  name: string,
  wanted: string[],
  { file, groups }: Files,
  removes: boolean,
): Promise<void> {
  if (groups === undefined)
    throw new ConfigError('there is no group file: name one in signIn.htpasswd.groups');
  for (const group of wanted) checkName(group);
  if (!removes && !(existsSync(file) && readUsers(file).hashes.has(name))) {
    await editUsers(file, name, await newHash());
    console.log(`added ${name} in ${file}`);
  }
  for (const group of wanted) {
    const changed = await rewrite(groups, (lines) =>
      (removes ? withoutMember : withMember)(lines, name, group),
    );
    if (changed)
      console.log(`${removes ? `removed ${name} from` : `added ${name} to`} ${group} in ${groups}`);
    else if (removes) throw new ConfigError(`${name} is not in ${group} in ${groups}`);
    else console.log(`${name} is already in ${group}`);
  }
}

export async function passwd(written: string, options: PasswdOptions): Promise<void> {
  const name = written.normalize();
  checkName(name);
  const files = filesFor(options);
  const wanted = options.group?.map((group) => group.normalize());
  if (wanted) return editGroups(name, wanted, files, options.delete === true);
  const { file, groups, inUse } = files;
  const existed = await editUsers(file, name, options.delete ? undefined : await newHash());
  const done = options.delete ? 'removed' : existed ? 'changed the password of' : 'added';
  if (existed || !options.delete) console.log(`${done} ${name} in ${file}`);
  // The name is removed from its groups too, or the next user of that name would inherit them.
  if (
    options.delete &&
    groups !== undefined &&
    (await rewrite(groups, (lines) => withoutMember(lines, name)))
  )
    console.log(`removed ${name} from the groups in ${groups}`);
  else if (options.delete && !existed) throw new ConfigError(`${file} has no user "${name}"`);
  if (!inUse) console.log(`To use the file, name it in signIn.htpasswd.file.`);
}
