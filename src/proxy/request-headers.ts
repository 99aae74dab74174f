import type { App } from '../config/apps.ts';
import type { Backend } from '../config/backend.ts';
import { type CookieNaming, cookiesForApp } from '../http/cookie-names.ts';
import type { HeaderEdits } from '../http/header-list.ts';
import { HeaderList } from '../http/header-list.ts';
import { HOP_BY_HOP, namedByConnection } from '../http/hop-by-hop.ts';
import { pathOn } from '../http/origin.ts';
import type { UrlMap } from '../rewrite/url-map.ts';
import type { Visit } from './visit.ts';

/** What apps read to learn the visitor's address, host, scheme or path; and `Proxy`, which CGI turns into HTTP_PROXY. */
const GATEWAY_OWNED = new RegExp(
  '^(?:host|expect|proxy|forwarded(?:-for)?|x-forwarded(?:-.*)?|x-request-id|x-real-ip|(?:x-|true-|x-cluster-)?client-ip|' +
    'cf-connecting-ip|x-(?:original|rewrite)-(?:url|uri|host)|x-url-scheme|front-end-https|https)$',
);
const NAMES_THIS_SITE = new Set(['origin', 'referer', 'destination']);

function configures(edits: HeaderEdits, key: string): boolean {
  return [...edits.remove, ...Object.keys(edits.set)].some((name) => name.toLowerCase() === key);
}

/** CGI gives `X_Forwarded_For` and `X-Forwarded-For` the same variable. */
function impersonates(key: string, edits: HeaderEdits[]): boolean {
  const dashed = key.replace(/[^a-z\d]/g, '-');
  return (
    GATEWAY_OWNED.test(dashed) ||
    /^content-(length|type)$/.test(dashed) ||
    edits.some((one) => configures(one, dashed))
  );
}

/** The headers that are the visitor's to send on. Cookie is left to the caller: HTTP/2 splits it into lines. */
export function endToEndHeaders(
  raw: readonly string[],
  connection: string | undefined,
  edits: HeaderEdits[] = [],
): HeaderList {
  const headers = new HeaderList();
  const named = namedByConnection(connection);
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index] as string;
    const key = name.toLowerCase();
    if (
      key === 'cookie' ||
      key[0] === ':' ||
      HOP_BY_HOP.has(key) ||
      GATEWAY_OWNED.test(key) ||
      named.includes(key)
    )
      continue;
    if (/[^a-z\d-]/.test(key) && impersonates(key, edits)) continue;
    headers.add(name, raw[index + 1] as string, key);
  }
  return headers;
}

export function addForwarding(
  headers: HeaderList,
  visit: Pick<Visit, 'address' | 'forwardedFor' | 'origin'>,
): void {
  const { address, origin } = visit;
  const node = address.includes(':') ? `"[${address}]"` : address;
  headers.add('X-Forwarded-For', visit.forwardedFor, 'x-forwarded-for');
  headers.add('X-Forwarded-Host', origin.host, 'x-forwarded-host');
  headers.add('X-Forwarded-Proto', origin.scheme, 'x-forwarded-proto');
  headers.add('X-Real-IP', address, 'x-real-ip');
  headers.add('Forwarded', `for=${node};host="${origin.host}";proto=${origin.scheme}`, 'forwarded');
}

export function requestHeaders(
  visit: Visit,
  app: App,
  map: UrlMap,
  siteEdits: HeaderEdits,
  naming: CookieNaming,
): HeaderList {
  const headers = endToEndHeaders(visit.rawHeaders, visit.headers.connection, [
    siteEdits,
    app.headers.request,
  ]);
  const backend = app.backend[0] as Backend;
  const host = app.host ?? (app.direct ? visit.origin.host : backend.authority);
  headers.add('Host', host, 'host');
  const cookies = visit.headers.cookie && cookiesForApp(visit.headers.cookie, naming);
  if (cookies) headers.add('Cookie', cookies, 'cookie');

  // Only this very origin is mapped. Anything looser would let another site pass the app's form checks.
  for (const key of NAMES_THIS_SITE) {
    const path = pathOn(visit.origin, visit.headers[key] as string | undefined);
    if (path === undefined) continue;
    const mapped = app.direct
      ? `${visit.origin.scheme}://${host}${path}`
      : `${backend.protocol}://${host}${path && map.toBackend(path)}`;
    headers.edit(key, () => mapped);
  }

  addForwarding(headers, visit);
  if (app.mount !== '' && app.base === '' && !app.direct && !app.alwaysPrefix) {
    headers.add('X-Forwarded-Prefix', app.mount, 'x-forwarded-prefix');
  }
  headers.add('X-Request-Id', visit.id, 'x-request-id');
  headers.apply(siteEdits);
  headers.apply(app.headers.request);
  return headers;
}

/** Headers are built for an app's first backend. Any other, unless `host` is set, goes by its own name. */
export function retarget(headers: HeaderList, app: App, to: Backend): HeaderList {
  const from = app.backend[0];
  if (!from || from === to || app.host || app.direct) return headers;
  const copy = HeaderList.from(headers.raw);
  copy.set('Host', to.authority);
  const origin = `${from.protocol}://${from.authority}`;
  for (const key of NAMES_THIS_SITE) {
    copy.edit(key, (url) =>
      url === origin || url.startsWith(`${origin}/`)
        ? `${to.protocol}://${to.authority}${url.slice(origin.length)}`
        : url,
    );
  }
  return copy;
}
