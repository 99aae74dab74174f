/** Paths and authorities as they stand in a URL. Pure: the browser script imports this too. */

/** Whether `path` is `prefix` or lies below it, by whole segments. */
export function isUnder(path: string, prefix: string): boolean {
  if (!path.startsWith(prefix)) return false;
  const next = path.charAt(prefix.length);
  return next === '/' || next === '' || next === '?' || next === '#';
}

export function withoutDefaultPort(authority: string): string {
  const lower = authority.toLowerCase();
  return lower.endsWith(':80') || lower.endsWith(':443') ? lower.slice(0, lower.lastIndexOf(':')) : lower;
}

/** Percent-encodes what a browser would, so that configured paths compare equal to requested ones. */
export function encodePath(path: string): string {
  return path.replace(/[^\x21-\x7e]+|["<>`]/g, encodeURIComponent);
}

/** Undoes percent-encoding, with one character for each byte. */
export function decodeBytes(path: string): string {
  return path.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** The site as one visitor addressed it. Every field is safe to write into markup or a header. */
export interface Origin {
  scheme: 'http' | 'https';
  /** Lower case, with the port unless it is the scheme's default. */
  host: string;
  hostname: string;
  /** `scheme://host` */
  href: string;
}

/** Stands in where there is no visitor, or none with a valid host name. */
export const LOCAL_ORIGIN: Origin = {
  scheme: 'http',
  host: 'localhost',
  hostname: 'localhost',
  href: 'http://localhost',
};

const HOST = /^([\w.-]{1,255}|\[[\da-f:.]{2,45}\])(?::(\d{0,5}))?$/;

export function parseOrigin(scheme: Origin['scheme'], header: string): Origin | undefined {
  const [, hostname, port] = HOST.exec(header.toLowerCase()) ?? [];
  if (hostname === undefined) return undefined;
  const host = !port || port === (scheme === 'http' ? '80' : '443') ? hostname : `${hostname}:${port}`;
  return { scheme, host, hostname, href: `${scheme}://${host}` };
}

/** The path and query of `url` if it has exactly this origin. */
export function pathOn(origin: Origin, url: string | undefined): string | undefined {
  if (!url?.startsWith(origin.href)) return undefined;
  const rest = url.slice(origin.href.length);
  return rest === '' || rest[0] === '/' || rest[0] === '?' ? rest : undefined;
}

/** `hostname` is as in a URL. */
export function isLoopbackName(hostname: string): boolean {
  return /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);
}
