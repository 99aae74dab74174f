/** Reads the Cookie and Set-Cookie headers (RFC 6265). Pure: the browser script imports this too. */
import { isUnder } from './url.ts';

export interface SetCookie {
  /** `name=value`, as the browser sends it back. */
  pair: string;
  /** Empty for a cookie that has only a value. */
  name: string;
  /** By lower-case name. Of two with one name, the last counts. */
  attributes: Map<string, string>;
  /** It has expired, so the browser deletes the cookie that it names. */
  deletes: boolean;
}

/** Browsers ignore a cookie whose name and value are longer together (RFC 6265bis 5.6). */
export const LONGEST_PAIR = 4096;

export function nameOf(pair: string): string {
  const equals = pair.indexOf('=');
  return (equals < 0 ? pair : pair.slice(0, equals)).trim();
}

export function pairsOf(cookies: string | undefined): string[] {
  return (cookies ?? '')
    .split(';')
    .map((pair) => pair.trim())
    .filter(Boolean);
}

/** Every value of that name. An app's script can add a second one, on a longer path, which browsers list first. */
export function valuesOf(cookies: string | undefined, name: string): string[] {
  const values: string[] = [];
  const start = `${name}=`;
  // Searched and not split, because a member's request is asked for several of the gateway's cookies.
  for (let at = cookies?.indexOf(start) ?? -1; cookies && at >= 0; ) {
    const semicolon = cookies.indexOf(';', at);
    const end = semicolon < 0 ? cookies.length : semicolon;
    const isName = cookies.slice(cookies.lastIndexOf(';', at) + 1, at).trim() === '';
    if (isName) values.push(cookies.slice(at + start.length, end).trimEnd());
    at = cookies.indexOf(start, end);
  }
  return values;
}

export function parseSetCookie(line: string): SetCookie {
  const [pair = '', ...rest] = line.split(';');
  const attributes = new Map(
    rest.map((one) => [nameOf(one).toLowerCase(), one.replace(/^[^=]*=?/, '').trim()]),
  );
  const age = attributes.get('max-age') ?? '';
  return {
    pair: pair.trim(),
    name: pair.includes('=') ? nameOf(pair) : '',
    attributes,
    deletes: /^-?\d+$/.test(age)
      ? Number(age) <= 0
      : Date.parse(attributes.get('expires') ?? '') <= Date.now(),
  };
}

export function isTooLong({ pair }: SetCookie): boolean {
  return pair.replace('=', '').length > LONGEST_PAIR;
}

/** The cookies of one host, for requests that the gateway makes in a browser's place. */
export class CookieJar {
  /** The path is not known for a cookie that a browser has sent. */
  private cookies: { pair: string; path?: string }[];

  constructor(sent?: string) {
    this.cookies = pairsOf(sent).map((pair) => ({ pair }));
  }

  /** The Cookie header for a request to `path`. */
  headerFor(path: string): string {
    const sent = this.cookies.filter((cookie) => isUnder(path, cookie.path?.replace(/\/$/, '') ?? ''));
    return sent.map(({ pair }) => pair).join('; ');
  }

  /** Obeys a Set-Cookie line of the reply for `from`. Returns the line with its path spelled out (RFC 6265 5.1.4). */
  set(written: string, from: string): { name: string; path: string; line: string } {
    const { pair, attributes, deletes } = parseSetCookie(written);
    const stated = attributes.get('path');
    const path = stated?.startsWith('/') ? stated : from.slice(0, from.lastIndexOf('/')) || '/';
    const name = nameOf(pair);
    this.cookies = this.cookies.filter((one) => nameOf(one.pair) !== name || (one.path ?? path) !== path);
    if (!deletes) this.cookies.push({ pair, path });
    return { name, path, line: path === stated ? written : `${written}; Path=${path}` };
  }
}
