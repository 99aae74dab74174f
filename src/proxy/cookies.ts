/** Keeps each app's cookies apart with no state: by Path where that is enough, and else by a tag on the name. */
import type { App } from '../config/apps.ts';
import { isHostWide, nameOf, pairForSite } from '../http/cookie-names.ts';
import { isUnder } from '../http/paths.ts';
import type { UrlMap } from '../rewrite/url-map.ts';

export type CookieOwner = Pick<App, 'mount' | 'base' | 'cookieTag' | 'tagsCookies' | 'cookies'>;

function scopedPath(path: string, app: CookieOwner, map: UrlMap): string {
  if (isUnder(app.base, path.replace(/\/$/, ''))) return app.mount || '/';
  const mapped = map.toSite(path);
  return isUnder(mapped, app.mount) ? mapped : app.mount + path;
}

export function cookieForSite(line: string, app: CookieOwner, map: UrlMap): string {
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
    return [value.startsWith('/') ? attribute.slice(0, equals + 1) + scopedPath(value, app, map) : attribute];
  });
  if (shared && !hostWide) kept.push(' Path=/');
  return [pairForSite(pair, app, shared), ...kept].join(';');
}
