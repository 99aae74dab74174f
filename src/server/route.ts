import type { AccessTarget } from '../access/rules/policy.ts';
import { RESERVED } from '../config/app-schema.ts';
import type { App } from '../config/apps.ts';
import type { Look } from '../frame/frames.ts';
import type { SiteResource } from '../frame/pages/site-pages.ts';
import { isUnder } from '../http/url.ts';
import { isDavMethod, type Visit } from '../http/visit.ts';
import type { AppReply } from '../proxy/fetch.ts';
import { isNavigation, siteTarget, strayTarget } from '../proxy/strays.ts';
import { extraToSite } from '../rewrite/mounted.ts';
import type { Site } from './process/site.ts';

export type Route =
  | { kind: 'app'; app: App }
  | { kind: 'reserved' }
  | { kind: 'redirect'; status: number; location: string; reason: 'stray' | 'slash' | 'moved' | 'design' }
  /** `otherwise` answers if no app has a rule to add. */
  | { kind: 'robots'; apps: App[]; otherwise: Route }
  | Exclude<SiteResource, { kind: 'folder' }>
  | ProgramRoute
  | { kind: 'none' };

/** The program that embeds the gateway. It gets what no other route claims or, if it is `exclusive`, everything. */
export interface ProgramRoute {
  kind: 'program';
  exclusive?: boolean;
  /** Returns nothing if the program sends the reply itself. */
  answer(): (AppReply & { look?: Look }) | undefined;
}

export const ROBOTS = '/robots.txt';

/** Only 308 keeps a POST. A browser remembers neither, as a mount may move. */
function permanently({ method }: Visit, location: string, reason: 'slash' | 'moved', status?: number): Route {
  const usual = method === 'GET' || method === 'HEAD' ? 301 : 308;
  return { kind: 'redirect', status: status ?? usual, location, reason };
}

/** Relative links need the slash. */
function withSlash(visit: Visit): Route {
  const { path, target } = visit;
  return permanently(visit, `${path.replace(/^[/\\]+/, '/')}/${target.slice(path.length)}`, 'slash');
}

function moved({ oldHosts, redirects }: Site, visit: Visit): Route | undefined {
  const { origin, path, target } = visit;
  const address = oldHosts.find(origin.hostname, target);
  if (address !== undefined) return permanently(visit, address, 'moved');
  const move = redirects.find(origin.hostname, path, target.slice(path.length + 1));
  return move && permanently(visit, move.location, 'moved', move.status);
}

function appsOn({ apps, router }: Site, { origin }: Visit): App[] {
  return apps.filter((app) => router.find(origin.hostname, app.mount + ROBOTS) === app);
}

/** A script may ask for one of its app's `extraPaths` with no Referer. */
function extraTarget(site: Site, visit: Visit): string | undefined {
  return appsOn(site, visit)
    .map((app) => extraToSite(visit.target, app))
    .find((target) => target !== undefined);
}

/** For a path that no mount but `/` holds. */
function outsideMounts(site: Site, visit: Visit, app: App | undefined): Route {
  const { path } = visit;
  const own = app?.siteHost.length ? undefined : site.pages?.find(path);
  // Browsers ask for the icon on their own, with the page as Referer.
  const meant = own && (path === '/favicon.ico' || (path !== '/' && isNavigation(visit)));
  const stray = meant ? undefined : strayTarget(visit, site.router, site.directory, site.frames.links);
  const target = stray ?? (app || own ? undefined : extraTarget(site, visit));
  if (target) return { kind: 'redirect', status: 307, location: target, reason: 'stray' };
  if (app && !own) return { kind: 'app', app };
  const found = own ?? site.pages?.findDefault(path) ?? { kind: 'none' };
  return found.kind === 'folder' ? withSlash(visit) : found;
}

/** The order: reserved paths, moves, mounts other than `/`, strays, the site's own files, the app at `/`, default pages. */
function siteRoute(site: Site, visit: Visit): Route {
  const { path, method } = visit;
  if (isUnder(path, RESERVED)) {
    const location = siteTarget(visit);
    return location ? { kind: 'redirect', status: 307, location, reason: 'design' } : { kind: 'reserved' };
  }
  const move = moved(site, visit);
  if (move) return move;
  const app = site.router.find(visit.origin.hostname, path);
  // Not every DAV client follows a redirect.
  if (app && app.mount !== '')
    return path === app.mount && !isDavMethod(method) ? withSlash(visit) : { kind: 'app', app };
  const found = outsideMounts(site, visit, app);
  const apps = path === ROBOTS && (method === 'GET' || method === 'HEAD') ? appsOn(site, visit) : [];
  if (!apps.some(({ mount }) => mount !== '')) return found;
  // The site's own file takes the place of that of the app at `/`.
  return {
    kind: 'robots',
    apps: apps.filter((one) => one.mount !== '' || found.kind === 'app'),
    otherwise: found,
  };
}

/** A handshake cannot be redirected, so only the mounts count, and a bare one is served too. */
function upgradeRoute({ router }: Site, { path, origin }: Visit): Route {
  const app = isUnder(path, RESERVED) ? undefined : router.find(origin.hostname, path);
  return app ? { kind: 'app', app } : { kind: 'none' };
}

export function findRoute(site: Site, visit: Visit, program?: ProgramRoute): Route {
  if (program?.exclusive) return program;
  const found = visit.upgrade ? upgradeRoute(site, visit) : siteRoute(site, visit);
  return program && (found.kind === 'robots' ? found.otherwise : found).kind === 'none' ? program : found;
}

/** What the access rules are asked about. Any kind of route that is not known to show nothing is guarded. */
export function resourceOf(route: Route, path: string): AccessTarget | undefined {
  if (route.kind === 'reserved' || route.kind === 'redirect' || route.kind === 'robots') return undefined;
  return { path, app: route.kind === 'app' ? route.app : undefined };
}
