/** Keeps each app's cookies apart: by Path where that is enough, and else by a tag on the name. */
import { isIP } from 'node:net';
import { LRUCache } from 'lru-cache';
import type { App } from '../config/apps.ts';
import { type CookieNaming, isHostWide, nameOf, pairForSite, pathForSite } from '../http/cookie-names.ts';
import type { HeaderList } from '../http/header-list.ts';
import type { UrlMap } from '../rewrite/url-map.ts';

export type CookieOwner = Pick<App, 'mount' | 'base' | 'baseUrl' | 'cookieTag' | 'tagsCookies' | 'cookies'>;

/** Browsers ignore a cookie whose name and value are longer together (RFC 6265bis 5.6). */
const LONGEST_PAIR = 4096;
const REMEMBERED_COOKIES = 500;
const REMEMBERED_SCOPES = 8;

export function cookieForSite(
  line: string,
  app: CookieOwner,
  map: UrlMap,
  naming: CookieNaming = app,
): string {
  const [pair = '', ...attributes] = line.split(';');
  const { share } = app.cookies;
  const shared = share === true || (share !== false && share.includes(nameOf(pair)));
  const hostWide = isHostWide(pair);

  const kept = attributes.flatMap((attribute) => {
    const name = nameOf(attribute).toLowerCase();
    const equals = attribute.indexOf('=');
    const value = attribute.slice(equals + 1).trim();
    if (name === 'domain')
      return shared && `.${map.origin.hostname}`.endsWith(value.toLowerCase().replace(/^\.?/, '.'))
        ? [attribute]
        : [];
    if (name !== 'path' || hostWide) return [attribute];
    if (shared) return [];
    return [
      value.startsWith('/')
        ? attribute.slice(0, equals + 1) + pathForSite(value, app, map.toSite)
        : attribute,
    ];
  });
  if (shared && !hostWide) kept.push(' Path=/');
  return [pairForSite(pair, naming, shared), ...kept].join(';');
}

interface Cookie {
  name: string;
  /** Of the name and the value. */
  length: number;
  /** With the name, this is what tells one cookie from another in a browser. */
  scope: string;
  deletes: boolean;
}

function readCookie(line: string): Cookie {
  const [pair = '', ...rest] = line.split(';');
  const attributes = new Map(
    rest.map((attribute) => [
      nameOf(attribute).toLowerCase(),
      attribute.slice(attribute.indexOf('=') + 1).trim(),
    ]),
  );
  const domain = attributes.get('domain')?.toLowerCase().replace(/^\./, '') ?? '';
  const age = attributes.get('max-age') ?? '';
  return {
    name: pair.includes('=') ? nameOf(pair) : '',
    length: pair.trim().replace('=', '').length,
    // An address, or a name such as localhost, has no subdomains: it counts as no Domain.
    scope: `${domain.includes('.') && !isIP(domain) ? domain : ''} ${attributes.get('path') ?? ''}`,
    deletes: /^-?\d+$/.test(age)
      ? Number(age) <= 0
      : Date.parse(attributes.get('expires') ?? '') <= Date.now(),
  };
}

/**
 * Maps the cookies that one app sets. Cookies that are two for the app alone, because their Domain or Path
 * differs, can be one on the site, and apps clear those of former addresses with every reply. Such a
 * deletion must not take the live cookie with it, so the scopes in which the app sets each name are noted.
 */
export class AppCookies {
  private readonly app: CookieOwner;
  private readonly warn: (message: string) => void;
  /** By a cookie's name and scope on the site: the scopes that the app has set it with. */
  private readonly scopes = new LRUCache<string, string[]>({ max: REMEMBERED_COOKIES });
  private readonly tooLong = new LRUCache<string, true>({ max: REMEMBERED_COOKIES });

  constructor(app: CookieOwner, warn: (message: string) => void) {
    this.app = app;
    this.warn = warn;
  }

  mapToSite(headers: HeaderList, map: UrlMap, naming: CookieNaming): void {
    if (!headers.keys.includes('set-cookie')) return;
    const cookies = headers.getAll('set-cookie').map((written) => {
      const line = cookieForSite(written, this.app, map, naming);
      const [alone, here] = [readCookie(written), readCookie(line)];
      if (alone.length <= LONGEST_PAIR && here.length > LONGEST_PAIR) this.warnOfLength(alone.name);
      return { line, key: `${alone.name};${here.scope}`, scope: alone.scope, deletes: alone.deletes };
    });
    const setNow = new Map<string, string>();
    for (const { key, scope } of cookies.filter(({ deletes }) => !deletes)) {
      setNow.set(key, scope);
      const earlier = this.scopes.get(key) ?? [];
      if (!earlier.includes(scope)) this.scopes.set(key, [scope, ...earlier].slice(0, REMEMBERED_SCOPES));
    }
    const lines = cookies
      .map(({ line, key, scope, deletes }) => {
        const live = setNow.has(key) ? [setNow.get(key)] : this.scopes.get(key);
        return deletes && live && !live.includes(scope) ? undefined : line;
      })
      .values();
    headers.edit('set-cookie', () => lines.next().value);
  }

  private warnOfLength(name: string): void {
    if (this.tooLong.has(name)) return;
    this.tooLong.set(name, true);
    this.warn(
      `browsers will drop the cookie ${JSON.stringify(name)}: with the app's tag on its name it is longer than ` +
        `${LONGEST_PAIR} bytes. List it in cookies.share, or give the app a siteHost of its own`,
    );
  }
}
