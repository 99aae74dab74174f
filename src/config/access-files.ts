/** Apache's files of users and of groups. No message quotes a line: it may hold a password. */
import { isUtf8 } from 'node:buffer';
import { TextDecoder } from '@exodus/bytes/encoding.js';
import { ConfigError } from './error.ts';
import { readBytes, readTextFile } from './text-file.ts';

/** bcrypt, apr1 and MD5, SHA-256 and SHA-512, SHA-1, and DES: all that `htpasswd` writes and Apache accepts. */
const KNOWN_HASH = /^(?:\$(?:2[aby]|apr1|1|5|6)\$.+|\{SHA\}.+|[./\dA-Za-z]{13})$/;

/** With their line ends, and one character for each byte. UTF-16 comes as UTF-8, and a byte-order mark goes. */
export function rawLinesOf(file: string): string[] {
  const bytes = readBytes(file);
  const text = (bytes.includes(0) ? Buffer.from(readTextFile(file)) : bytes).toString('latin1');
  return text.replace(/^\xef\xbb\xbf/, '').match(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g) ?? [];
}

/** These files are often older than UTF-8, and each line may be from another year. DOS ends one with Ctrl-Z. */
export function textOf(rawLine: string): string {
  const bytes = Buffer.from(rawLine.replaceAll('\x1a', ''), 'latin1');
  const text = new TextDecoder(isUtf8(bytes) ? 'utf-8' : 'windows-1252').decode(bytes);
  return text.normalize().replace(/[\r\n]/g, '');
}

/** Lines with their numbers, less comments. A backslash continues one. */
function linesOf(file: string): [text: string, number: number][] {
  const lines: [string, number][] = [];
  let carried = '';
  for (const [index, part] of [...rawLinesOf(file).map(textOf), ''].entries()) {
    const line = carried + part;
    carried = line.endsWith('\\') ? line.slice(0, -1) : '';
    const content = line.trim();
    if (carried === '' && content !== '' && content[0] !== '#') lines.push([content, index + 1]);
  }
  return lines;
}

export interface UserFile {
  /** By name. Those who cannot sign in have no hash. */
  hashes: Map<string, string | undefined>;
  warnings: string[];
}

export function readUsers(file: string): UserFile {
  const hashes: UserFile['hashes'] = new Map();
  const warnings: string[] = [];
  for (const [line, number] of linesOf(file)) {
    const [name = '', hash] = line.split(':', 2).map((field) => field.trim());
    if (hash === undefined || name === '')
      throw new ConfigError(
        `${file}:${number}: a line is NAME:HASH, as "pseudoframe passwd" or htpasswd writes it`,
      );
    // As in Apache, the first line of a name counts.
    if (hashes.has(name)) continue;
    const known = KNOWN_HASH.test(hash);
    hashes.set(name, known ? hash : undefined);
    // `!` and `*` are how an account is locked.
    if (!known && !/^[!*]/.test(hash))
      warnings.push(
        `${file}:${number}: this is no known hash, so ${name} cannot sign in: run "pseudoframe passwd"`,
      );
  }
  if (hashes.size === 0) warnings.push(`${file} has no users yet: add one with "pseudoframe passwd NAME"`);
  return { hashes, warnings };
}

/** The members of each group. A long group may be spread over several lines. */
export function readGroups(file: string): Map<string, Set<string>> {
  const groups = new Map<string, Set<string>>();
  for (const [line, number] of linesOf(file)) {
    const colon = line.indexOf(':');
    if (colon <= 0) throw new ConfigError(`${file}:${number}: a line is GROUP: NAME NAME ...`);
    const group = line.slice(0, colon).trim();
    const members = groups.get(group) ?? new Set();
    for (const [word, double, single] of line.slice(colon + 1).matchAll(/"([^"]*)"|'([^']*)'|[^\s,]+/g))
      members.add(double ?? single ?? word);
    groups.set(group, members);
  }
  return groups;
}
