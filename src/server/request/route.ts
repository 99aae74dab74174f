import { RESERVED } from '../../config/app-schema.ts';
import type { App } from '../../config/apps.ts';
import type { Found } from '../../frame/pages/site-pages.ts';
import { isUnder } from '../../http/paths.ts';
import { strayTarget } from '../../proxy/strays.ts';
import type { Visit } from '../../proxy/visit.ts';
import type { Site } from '../process/site.ts';

export type Route =
  | { kind: 'app'; app: App }
  | { kind: 'reserved' }
  | { kind: 'redirect'; status: number; location: string; reason: 'stray' | 'slash' }
  | Exclude<Found, { kind: 'folder' }>
  | { kind: 'none' };

/** Relative links need the slash. Only 308 keeps a POST; a browser remembers neither, as a mount may move. */
function withSlash({ method, path, target }: Visit): Route {
  const location = `${path.replace(/^[/\\]+/, '/')}/${target.slice(path.length)}`;
  return {
    kind: 'redirect',
    status: method === 'GET' || method === 'HEAD' ? 301 : 308,
    location,
    reason: 'slash',
  };
}

/** The order: reserved paths, mounts other than `/`, strays, the site's own files, the app at `/`, default pages. */
export function route(site: Site, visit: Visit): Route {
  const { path } = visit;
  if (isUnder(path, RESERVED)) return { kind: 'reserved' };
  const app = site.router.find(visit.origin.hostname, path);
  if (app && app.mount !== '') return path === app.mount ? withSlash(visit) : { kind: 'app', app };

  const own = app?.siteHost.length ? undefined : site.pages?.find(path);
  // Browsers ask for the icon on their own, with the page as Referer.
  const stray =
    own && path === '/favicon.ico'
      ? undefined
      : strayTarget(visit, site.router, site.directory, site.frames.links);
  if (stray) return { kind: 'redirect', status: 307, location: stray, reason: 'stray' };
  if (app && !own) return { kind: 'app', app };
  const found = own ?? site.pages?.findDefault(path) ?? { kind: 'none' };
  return found.kind === 'folder' ? withSlash(visit) : found;
}
