/** Maps an app's URLs to the site's. The browser script imports this too, so that both sides map alike. */
import { isUnder, type Origin, withoutDefaultPort } from '../http/url.ts';
import {
  type BackendAddress,
  extraToSite,
  type KeyOf,
  type Mounted,
  outOfMount,
  ownBase,
  underMount,
} from './mounted.ts';

interface Listing extends BackendAddress {
  app: Mounted;
}

/** Every backend address of the site, shared by all requests. Pure: the browser script imports this too. */
export class Directory {
  private readonly listings = new Map<string, Listing[]>();
  /** Whether a path of the site is known to be something other than an app's stray. */
  readonly owns: (path: string) => boolean;
  /** The site's main address, when it has more than one host name. */
  readonly home: URL | undefined;
  /** What was done to the authorities in `apps`. */
  readonly keyOf: KeyOf;
  /** Whether the site has an answer for a path that it does not own, as it has for `/`, or from an app at `/`. */
  readonly answers: (hostname: string, path: string) => boolean;

  constructor(
    apps: readonly Mounted[],
    owns: (path: string) => boolean,
    home?: string,
    keyOf: KeyOf = (authority) => authority,
    answers: Directory['answers'] = () => false,
  ) {
    this.owns = owns;
    this.answers = answers;
    this.home = home === undefined ? undefined : new URL(home);
    this.keyOf = keyOf;
    for (const app of apps) {
      for (const address of app.addresses) {
        const { authority } = address;
        this.listings.set(authority, [...(this.listings.get(authority) ?? []), { ...address, app }]);
      }
    }
  }

  /** The longest base that holds the path wins; among equals, the app that is speaking. */
  find(key: string, path: string, speaker: Mounted): Listing | undefined {
    let best: Listing | undefined;
    for (const listing of this.listings.get(key) ?? []) {
      if (!isUnder(path, listing.base) || (listing.guessed && listing.app !== speaker)) continue;
      const lead = best ? listing.base.length - best.base.length : 1;
      if (lead > 0 || (lead === 0 && listing.app === speaker)) best = listing;
    }
    return best;
  }
}

const SLASH = 47;
const ABSOLUTE = /^((?:http|ws)s?:)?\/\/([^/\\?#]+)/i;
const PADDING = /^[\t\n\f\r ]+/;
/** A relative URL with a `..` segment in its path. */
const CLIMBS = /^(?:[^:/?#]+\/(?:[^?#]*?\/)?)?\.\.(?:[/?#]|$)/;

/** RFC 3986 5.2, for a relative path. It is not parsed as a URL, which would encode it anew. */
function resolve(relative: string, from: string): string {
  const end = relative.search(/[?#]|$/);
  const segments = from.split('/').slice(1, -1);
  const steps = relative.slice(0, end).split('/');
  for (const step of steps) {
    if (step === '..') segments.pop();
    else if (step !== '.') segments.push(step);
  }
  if (/^\.\.?$/.test(steps.at(-1) ?? '')) segments.push('');
  return `/${segments.join('/')}${relative.slice(end)}`;
}

/** Translates one app's URLs for one visitor. A URL keeps its form: absolute, `//host` or root-relative. */
export class UrlMap {
  readonly app: Mounted;
  readonly origin: Origin;
  /** The path of the site from which relative URLs start. Without one they are left alone. */
  place: string | undefined;
  private readonly directory: Directory;
  private based = false;
  /** The app has written the site's host before a path of its own, in a place where members do not write. */
  private usesSiteHost = false;

  constructor(app: Mounted, directory: Directory, origin: Origin, place?: string) {
    this.app = app;
    this.directory = directory;
    this.origin = origin;
    this.place = place;
  }

  readonly toSite = (url: string): string => this.mapAny(url, false);

  /** For a link or an image in a page, which a member may have written. */
  readonly postedToSite = (url: string): string => this.mapAny(url, true);

  /** Maps only URLs that name a host: in a script, a bare "/a" may be anything. */
  readonly absoluteToSite = (url: string): string => {
    const match = ABSOLUTE.exec(url);
    return match ? this.mapAbsolute(url, match, false) : url;
  };

  /** Maps the address in a `<base>`. The first one also moves the place from which relative URLs start. */
  readonly baseToSite = (url: string): string => {
    const mapped = this.toSite(url);
    if (this.based || this.place === undefined) return mapped;
    this.based = true;
    const from = this.origin.href + this.place;
    const base = URL.canParse(mapped, from) ? new URL(mapped, from) : undefined;
    this.place = base?.origin === this.origin.href ? base.pathname : undefined;
    return mapped;
  };

  /** For a fragment, whose relative URLs start from whichever page it joins. */
  placeless(): UrlMap {
    return new UrlMap(this.app, this.directory, this.origin);
  }

  /** The backend's path for a path of the site; one outside the mount is returned as it is. */
  toBackend(path: string): string {
    return outOfMount(path, this.app, this.app.base);
  }

  /** The same, in the form that the app takes for its own. */
  toApp(path: string): string {
    return outOfMount(path, this.app, this.app.baseUrl?.path ?? this.app.base);
  }

  private mapAny(url: string, posted: boolean): string {
    const first = url.charCodeAt(0);
    if (first <= 32) {
      const padding = PADDING.exec(url)?.[0];
      return padding ? padding + this.mapAny(url.slice(padding.length), posted) : url;
    }
    if (first === SLASH && url.charCodeAt(1) !== SLASH) return url[1] === '\\' ? url : this.mapPath(url);
    const match = ABSOLUTE.exec(url);
    if (match) return this.mapAbsolute(url, match, posted);
    return this.place !== undefined && url.includes('..') ? this.mapRelative(url, this.place) : url;
  }

  private mapPath(path: string): string {
    const { app } = this;
    const own = this.ownPath(path);
    if (own !== undefined) return app.baseUrl && own !== path && this.meansSite(path) ? path : own;
    const neighbour = this.directory.find(app.addresses[0]?.authority ?? '', path, app);
    return neighbour && !isUnder(path, app.mount) ? underMount(path, neighbour.app, neighbour.base) : path;
  }

  /** An app that knows its folder on the site writes a path outside it for the site's sake, if the site has it. */
  private meansSite(path: string): boolean {
    const { app, directory, origin } = this;
    const { authority, path: folder = '' } = app.baseUrl ?? {};
    const here = authority === undefined || authority === directory.keyOf(withoutDefaultPort(origin.host));
    return here && !isUnder(path, folder) && directory.owns(path);
  }

  private ownPath(path: string): string | undefined {
    const { app } = this;
    const extra = app.extraPaths.length > 0 ? extraToSite(path, app) : undefined;
    const base = ownBase(path, app);
    return extra ?? (base === undefined ? undefined : underMount(path, app, base));
  }

  /** A URL that climbs out of the app's folder would lead elsewhere from the mount, and becomes root-relative. */
  private mapRelative(url: string, place: string): string {
    if (!CLIMBS.test(url) || !isUnder(place, this.app.mount)) return url;
    const unmapped = resolve(url, place);
    const own = (path: string): string => (this.app.base === '' ? this.toApp(path) : this.toBackend(path));
    const alone = resolve(url, own(place));
    if (own(unmapped) === alone && isUnder(unmapped, this.app.mount)) return url;
    // No app climbs above the root of its host on purpose, unless it knows what the site has there.
    if (this.app.base === '' && this.directory.owns(unmapped)) return url;
    const mapped = this.mapPath(alone);
    const leadsNowhere = mapped === alone && !isUnder(alone, this.app.mount);
    return mapped === unmapped || leadsNowhere || alone[1] === '/' ? url : mapped;
  }

  private mapAbsolute(url: string, [head, scheme, written = '']: RegExpExecArray, posted: boolean): string {
    const { app, directory, origin } = this;
    const authority = withoutDefaultPort(written);
    const path = url.slice(head.length);
    const secure = scheme === undefined ? origin.scheme === 'https' : /s:/i.test(scheme);
    const onSite = authority === withoutDefaultPort(origin.host);
    const misported =
      authority.startsWith(origin.hostname) && this.hasWrongPort(written.toLowerCase(), secure);
    const key = directory.keyOf(authority);

    if (onSite && !misported) {
      const mapped = this.onSitePath(key, path, posted);
      // A page on HTTPS cannot load its files over HTTP. The other way round, the app may be insisting on HTTPS.
      const upgrades = !secure && origin.scheme === 'https' && app.mount !== '' && isUnder(path, app.mount);
      return mapped === path && !upgrades ? url : this.address(scheme, app, mapped);
    }
    const known = app.extraPaths.length > 0 && app.addresses.some((one) => one.authority === key);
    const extra = known ? extraToSite(path, app) : undefined;
    if (extra !== undefined) return this.address(scheme, app, extra);
    const target = onSite ? undefined : directory.find(key, path, app);
    if (target) return this.address(scheme, target.app, underMount(path, target.app, target.base));
    if (!misported) return url;
    const mapped = directory.owns(path || '/') ? path : this.ownPath(path);
    return mapped === undefined ? url : this.address(scheme, app, mapped);
  }

  /**
   * An app that reads X-Forwarded-Host writes the site's host before its own paths, and so does a member who
   * links to the rest of the site. Only `baseUrl` tells them apart for certain. Without it, a posted URL that the
   * site answers is a member's, unless the page has shown that its app is of the first kind.
   */
  private onSitePath(key: string, path: string, posted: boolean): string {
    const { app, directory } = this;
    const { baseUrl } = app;
    const declared = baseUrl && (baseUrl.authority ?? key) === key && isUnder(path, baseUrl.path);
    const listed = baseUrl ? undefined : directory.find(key, path, app);
    const own = declared ? baseUrl.path : !baseUrl && isUnder(path, app.base) ? app.base : undefined;
    const target = listed?.app === app || own === undefined ? listed : { app, base: own };
    const extra = extraToSite(path, app);
    const mapped = extra ?? (target ? underMount(path, target.app, target.base) : path);
    if (mapped === path || directory.owns(path || '/')) return path;
    if (baseUrl || extra || target?.base) return mapped;
    this.usesSiteHost ||= !posted;
    return this.usesSiteHost || !directory.answers(this.origin.hostname, path) ? mapped : path;
  }

  /** Apps join the name in X-Forwarded-Host, or the scheme in X-Forwarded-Proto, with their web server's port. */
  private hasWrongPort(written: string, secure: boolean): boolean {
    const { app, origin } = this;
    if (written === origin.host || !written.startsWith(origin.hostname)) return false;
    const port = written.slice(
      written.startsWith(`${origin.host}:`) ? origin.host.length : origin.hostname.length,
    );
    const usual = secure ? ':443' : ':80';
    if (port === (secure ? ':80' : ':443')) return true;
    if (port === usual && origin.host === origin.hostname) return false;
    if (port === '' && app.baseUrl) return false;
    return app.ports.includes(this.directory.keyOf(port || ':80')) || written === origin.host + usual;
  }

  private address(scheme: string | undefined, app: Mounted, path: string): string {
    const secure = this.origin.scheme === 'https' ? 's' : '';
    const protocol = scheme === undefined ? '' : `${/^w/i.test(scheme) ? 'ws' : 'http'}${secure}:`;
    return `${protocol}//${this.hostOf(app)}${path}`;
  }

  private hostOf(app: Mounted): string {
    const { host, hostname } = this.origin;
    if (app === this.app || app.siteHost.includes(hostname)) return host;
    if (app.siteHost[0]) return app.siteHost[0] + host.slice(hostname.length);
    return (this.app.siteHost.length > 0 && this.directory.home?.host) || host;
  }
}
