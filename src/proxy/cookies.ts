/** Keeps each app's cookies apart with no state: by Path where that is enough, and else by a tag on the name. */
import { type App, COOKIE_MARK, isUnder } from '../config/apps.ts';
import type { UrlMap } from '../rewrite/url-map.ts';

export type CookieOwner = Pick<App, 'mount' | 'base' | 'cookieTag' | 'tagsCookies' | 'cookies'>;

/** Browsers give these prefixes a meaning, so the tag goes after them. */
const BROWSER_PREFIX = /^(?:__(?:Host-Http|Host|Secure|Http)-)?/i;

function splitName(pair: string): [prefix: string, rest: string] {
  const prefix = pair.startsWith('__') ? (BROWSER_PREFIX.exec(pair)?.[0] ?? '') : '';
  return [prefix, pair.slice(prefix.length)];
}

function nameOf(pair: string): string {
  const equals = pair.indexOf('=');
  return (equals < 0 ? pair : pair.slice(0, equals)).trim();
}

/** The Cookie header as the app should see it: its own cookies by their own names, and none of another's. */
export function cookiesForApp(cookies: string, app: CookieOwner): string {
  if (!cookies.includes(COOKIE_MARK)) return cookies;
  const pairs = cookies.split(';').flatMap((pair) => {
    const [prefix, rest] = splitName(pair.trim());
    if (rest.startsWith(app.cookieTag))
      return [{ own: true, text: prefix + rest.slice(app.cookieTag.length) }];
    return rest.startsWith(COOKIE_MARK) || pair.trim() === '' ? [] : [{ own: false, text: prefix + rest }];
  });
  const ownNames = new Set(pairs.filter(({ own }) => own).map(({ text }) => nameOf(text)));
  return pairs
    .filter(({ own, text }) => own || !ownNames.has(nameOf(text)))
    .map(({ text }) => text)
    .join('; ');
}

function scopedPath(path: string, app: CookieOwner, map: UrlMap): string {
  if (isUnder(app.base, path.replace(/\/$/, ''))) return app.mount || '/';
  const mapped = map.toSite(path);
  return isUnder(mapped, app.mount) ? mapped : app.mount + path;
}

export function cookieForSite(line: string, app: CookieOwner, map: UrlMap): string {
  const [pair = '', ...attributes] = line.split(';');
  const { share } = app.cookies;
  const shared = share === true || (share !== false && share.includes(nameOf(pair)));
  const [prefix, rest] = splitName(pair.trimStart());
  const hostWide = /^__Host-/i.test(prefix);
  const tagged =
    rest.startsWith(COOKIE_MARK) || (!shared && (app.tagsCookies || (hostWide && app.mount !== '')));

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
    return [value.startsWith('/') ? attribute.slice(0, equals + 1) + scopedPath(value, app, map) : attribute];
  });
  if (shared && !hostWide) kept.push(' Path=/');
  return [tagged ? prefix + app.cookieTag + rest : pair, ...kept].join(';');
}
