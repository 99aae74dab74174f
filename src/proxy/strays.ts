/** A stray is a request that an app made for one of its own paths and that missed the mount. */
import type { App } from '../config/apps.ts';
import type { HeaderList } from '../http/header-list.ts';
import { purposeOf } from '../http/purpose.ts';
import { isUnder, pathOn } from '../http/url.ts';
import { header, type Visit } from '../http/visit.ts';
import { SITE_PREFIX } from '../rewrite/script-settings.ts';
import { type Directory, UrlMap } from '../rewrite/url-map.ts';
import type { Router } from './router.ts';

function referringApp(visit: Visit, router: Router): App | undefined {
  const from = pathOn(visit.origin, visit.headers.referer);
  return from === undefined ? undefined : router.mountedAt(visit.origin.hostname, from);
}

export function isNavigation({ headers, method }: Visit): boolean {
  return /^(page|unsure)$/.test(purposeOf(headers)) && (method === 'GET' || method === 'HEAD');
}

/** `/` is both the frame's home link and every app's idea of itself; only a plain visit can be the link. */
function isFrameLink(visit: Visit, frameLinks: ReadonlySet<string>): boolean {
  if (visit.path !== '/') return frameLinks.has(visit.path);
  const destination = header(visit.headers, 'sec-fetch-dest') ?? 'document';
  return frameLinks.has(visit.target) && destination === 'document' && /^(GET|HEAD)$/.test(visit.method);
}

/** Where to send the request, if it is a stray. That is always inside a mount, so it cannot stray again. */
export function strayTarget(
  visit: Visit,
  router: Router,
  directory: Directory,
  frameLinks: ReadonlySet<string>,
): string | undefined {
  const { hostname } = visit.origin;
  if (isFrameLink(visit, frameLinks) || router.mountedAt(hostname, visit.path)) return undefined;
  const app = referringApp(visit, router);
  // An app that knows its address links outside it on purpose.
  if (app?.baseUrl && (app.baseUrl.authority || app.baseUrl.path) && isNavigation(visit)) return undefined;
  const target = app && new UrlMap(app, directory, visit.origin).toSite(visit.target);
  return target && target[1] !== '/' && router.mountedAt(hostname, target) ? target : undefined;
}

/** Where a request under `SITE_PREFIX` is sent. It stays on this host, whatever follows the prefix. */
export function siteTarget({ path, target }: Visit): string | undefined {
  return isUnder(path, SITE_PREFIX) ? target.slice(SITE_PREFIX.length).replace(/^[/\\]*/, '/') : undefined;
}

/**
 * A browser keeps the Referer across redirects, so a redirect that leaves the mounts would be taken for a
 * stray and sent back. A policy on the redirect itself drops the Referer (Fetch, "HTTP-redirect fetch").
 */
export function keepRedirectFromStraying(headers: HeaderList, visit: Visit, router: Router): void {
  const location = headers.get('location');
  const base = visit.origin.href + visit.target;
  if (location === undefined || !referringApp(visit, router) || !URL.canParse(location, base)) return;
  const next = pathOn(visit.origin, new URL(location, base).href);
  if (next === undefined || router.mountedAt(visit.origin.hostname, next)) return;
  // With `no-referrer`, a design's form would be posted with no Origin, and many a site refuses that.
  headers.set('Referrer-Policy', isUnder(visit.path, SITE_PREFIX) ? 'origin' : 'no-referrer');
}
