/** Changes Apache's files of users and of groups, for `pseudoframe passwd` and for the account page. */
import { existsSync } from 'node:fs';
import { access, constants, readFile, realpath, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { hashSync } from 'bcryptjs';
import { MEMBER, rawLinesOf, readUsers, textOf } from '../../config/htpasswd-files.ts';
import { replaceFile } from '../../config/replace-file.ts';
import { ConfigError } from '../../http/errors.ts';

/** At this cost, bcrypt takes about 100 ms for each sign-in. */
const COST = 10;
export const LONGEST_FOR_BCRYPT = 72;

export function hashOf(password: string): string {
  // Apache writes the prefix `$2y` for the same algorithm.
  return hashSync(password, COST).replace(/^\$2b/, '$2y');
}

function endingOf(lines: string[]): string {
  return /\r\n|\r|\n/.exec(lines[0] ?? '')?.[0] ?? '\n';
}

/** Sets or removes one user's line. Every other line stays as it is, byte for byte. */
function withUser(lines: string[], name: string, hash: string | undefined): string {
  const ending = endingOf(lines);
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

/** The group that a line starts, in lower case, which is how the rules' groups are looked up. */
function groupOf(line: string): string | undefined {
  return /^([^:]+):/.exec(textOf(line))?.[1]?.trim().toLowerCase();
}

/** Removes a name from one group, or from all. Every other name and separator stays as it is, byte for byte. */
export function withoutMember(lines: string[], name: string, group?: string): string {
  let continued = false;
  let passedOver = false;
  const kept = lines.map((line) => {
    if (!continued)
      passedOver =
        textOf(line).trimStart().startsWith('#') ||
        (group !== undefined && groupOf(line) !== group.toLowerCase());
    const start = continued ? 0 : line.indexOf(':') + 1;
    continued = textOf(line).endsWith('\\');
    if (passedOver) return line;
    const end = continued ? line.lastIndexOf('\\') : line.length;
    // The byte 0xA0 is masked, because it may be part of a UTF-8 letter and would be read as a no-break space.
    const members = line
      .slice(start, end)
      .replaceAll('\xa0', '\0')
      .replace(MEMBER, (word, double?: string, single?: string) =>
        textOf((double ?? single ?? word).replaceAll('\0', '\xa0')) === name ? '' : word,
      );
    return line.slice(0, start) + members.replaceAll('\0', '\xa0') + line.slice(end);
  });
  return kept.join('');
}

/** Adds a name to the group's first line, or on a new line. */
export function withMember(lines: string[], name: string, group: string): string {
  if (withoutMember(lines, name, group) !== lines.join('')) return lines.join('');
  const quote = /^["']|[\s,]|\\$/.test(name) ? ['"', "'"].find((mark) => !name.includes(mark)) : '';
  if (quote === undefined) throw new ConfigError('a group cannot hold a name with both kinds of quotes');
  const raw = (text: string): string => Buffer.from(text).toString('latin1');
  const member = raw(` ${quote}${name}${quote}`);
  const continues = (index: number): boolean => textOf(lines[index] ?? '').endsWith('\\');
  const at = lines.findIndex((line, index) => !continues(index - 1) && groupOf(line) === group.toLowerCase());
  // First, so that it cannot become part of a last line that is unfinished.
  if (at < 0) return `${raw(group)}:${member}${endingOf(lines)}${lines.join('')}`;
  const line = lines[at] as string;
  const start = line.indexOf(':') + 1;
  const rest = line.slice(start).replace(/^(?=[^ \t\r\n])/, ' ');
  return lines.with(at, line.slice(0, start) + member + rest).join('');
}

/** Replaces a file atomically with what `edit` makes of its lines. Returns whether that changed anything. */
export function rewrite(file: string, edit: (lines: string[]) => string | undefined): Promise<boolean> {
  return replaceFile(file, () => {
    const lines = existsSync(file) ? rawLinesOf(file) : [];
    const text = edit(lines);
    return text === undefined || text === lines.join('') ? undefined : Buffer.from(text, 'latin1');
  });
}

/** Sets a user's hash, or with none removes the user. Returns whether they were there. */
export async function editUsers(file: string, name: string, hash: string | undefined): Promise<boolean> {
  let existed = false;
  await rewrite(file, (lines) => {
    existed = lines.length > 0 && readUsers(file).hashes.has(name);
    return existed || hash !== undefined ? withUser(lines, name, hash) : undefined;
  });
  return existed;
}

/** Returns the new hash, or nothing if the user's is no longer `old`: they may have been removed or locked meanwhile. */
export async function replacePassword(
  file: string,
  name: string,
  old: string,
  password: string,
): Promise<string | undefined> {
  const hash = hashOf(password);
  const changed = await rewrite(file, (lines) =>
    readUsers(file).hashes.get(name) === old ? withUser(lines, name, hash) : undefined,
  );
  return changed ? hash : undefined;
}

/** Why this process cannot `rewrite` the file, if it cannot. A read-only file counts for root too. */
export async function whyUnwritable(written: string): Promise<string | undefined> {
  const file = await realpath(written);
  const { mode, uid, gid } = await stat(file);
  if (!(mode & constants.S_IWUSR)) return `${file} is read-only`;
  const user = process.geteuid?.() ?? 0;
  if (user !== 0 && (uid !== user || !process.getgroups?.().includes(gid)))
    return `${file} belongs to another user or group than the gateway's`;
  // A container is often given a single file, and a mount point cannot be replaced.
  if ((await readFile('/proc/self/mountinfo', 'utf8').catch(() => '')).includes(` ${file} `))
    return `${file} is mounted by itself: mount its folder`;
  return access(dirname(file), constants.W_OK).then(
    () => undefined,
    () => `the gateway cannot write in ${dirname(file)}`,
  );
}
