import type { HeaderList } from '../http/header-list.ts';

const HIDDEN = '*';
const SECRET_NAME =
  /auth|token|secret|key|pass|session|csrf|xsrf|nonce|signature|credential|roundcube-request|websocket-protocol/;
const HOLDS_URL = /^(referer|location|content-location|refresh|link|destination|uri)$/;

/** Keeps the path and the names of the arguments. Values go, and so do session ids in `;` parameters. */
export function redactUrl(url: string): string {
  const start = url.search(/[?;#]|\/\/[^/]*@/);
  if (start < 0) return url;
  const rest = url
    .slice(start)
    .replace(/^\/\/[^/]*@/, `//${HIDDEN}@`)
    .replace(
      /([?&;#])(?:([^=&;#]*=)[^&;#]*|[^=&;#]+)/g,
      (_, separator: string, name = '') => separator + name + HIDDEN,
    );
  return url.slice(0, start) + rest;
}

function redactValue(key: string, value: string): string {
  if (key === 'cookie') return value.replace(/(^|;\s*)([^=;]*=)?[^;]*/g, `$1$2${HIDDEN}`);
  if (key === 'set-cookie') return value.replace(/^([^=;]*=)?[^;]*/, `$1${HIDDEN}`);
  if (HOLDS_URL.test(key)) return redactUrl(value);
  return SECRET_NAME.test(key) ? HIDDEN : value;
}

/** `configured` names the headers that the operator adds, which are often shared secrets. */
export function redactHeaders(headers: HeaderList, configured: readonly string[] = []): string[] {
  return headers.entries().map(([name, value]) => {
    const key = name.toLowerCase();
    return `${name}: ${configured.some((other) => other.toLowerCase() === key) ? HIDDEN : redactValue(key, value)}`;
  });
}
