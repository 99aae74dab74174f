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
