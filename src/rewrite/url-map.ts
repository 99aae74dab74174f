import type { App } from '../config/apps.ts';
import type { Origin } from '../http/origin.ts';
import { isUnder, withoutDefaultPort } from '../http/paths.ts';

export type Mounted = Pick<App, 'mount' | 'base' | 'addresses' | 'alwaysPrefix' | 'siteHost'>;

interface Address {
  app: Mounted;
  base: string;
  guessed?: boolean | undefined;
}

/** Every backend address of the site, shared by all requests. */
export class Directory {
  private readonly addresses = new Map<string, Address[]>();
  /** Whether a path of the site is known to be something other than an app's stray. */
  readonly owns: (path: string) => boolean;
  /** The site's main address, when it has more than one host name. */
  readonly home: URL | undefined;

  constructor(apps: readonly Mounted[], owns: (path: string) => boolean, home?: string) {
    this.owns = owns;
    this.home = home === undefined ? undefined : new URL(home);
    for (const app of apps) {
      for (const { authority, base, guessed } of app.addresses) {
        this.addresses.set(authority, [...(this.addresses.get(authority) ?? []), { app, base, guessed }]);
      }
    }
  }

  /** The longest base that holds the path wins; among equals, the app that is speaking. */
  find(authority: string, path: string, speaker: Mounted): Address | undefined {
    let best: Address | undefined;
    for (const address of this.addresses.get(authority) ?? []) {
      if (!isUnder(path, address.base) || (address.guessed && address.app !== speaker)) continue;
      const lead = best ? address.base.length - best.base.length : 1;
      if (lead > 0 || (lead === 0 && address.app === speaker)) best = address;
    }
    return best;
  }
}

const SLASH = 47;
const ABSOLUTE = /^((?:http|ws)s?:)?\/\/([^/\\?#]+)/i;
const PADDING = /^[\t\n\f\r ]+/;

function underMount(path: string, app: Mounted, base: string): string {
  const { mount } = app;
  if (mount === base) return path;
  if (!app.alwaysPrefix && mount.length > base.length && isUnder(path, mount)) return path;
  let rest = path.slice(base.length);
  // At the root of a host `..` goes nowhere; behind a prefix it would climb out of the mount.
  if (base === '' && rest.startsWith('/.')) rest = rest.replace(/^(?:\/\.\.?(?=\/))+/, '');
  if (mount !== '') return mount + rest;
  // What is left must not turn into a relative URL, or into `//host`.
  if (rest.charCodeAt(0) !== SLASH) return path === '' ? '' : `/${rest}`;
  return /^.[/\\]/.test(rest) ? `/.${rest}` : rest;
}

/** Translates one app's URLs for one visitor. A URL keeps its form: absolute, `//host` or root-relative. */
export class UrlMap {
  readonly app: Mounted;
  readonly origin: Origin;
  private readonly directory: Directory;

  constructor(app: Mounted, directory: Directory, origin: Origin) {
    this.app = app;
    this.directory = directory;
    this.origin = origin;
  }

  readonly toSite = (url: string): string => {
    const first = url.charCodeAt(0);
    if (first <= 32) {
      const padding = PADDING.exec(url)?.[0];
      return padding ? padding + this.toSite(url.slice(padding.length)) : url;
    }
    if (first === SLASH && url.charCodeAt(1) !== SLASH) return url[1] === '\\' ? url : this.mapPath(url);
    return this.absoluteToSite(url);
  };

  /** Maps only URLs that name a host: in a script, a bare "/a" may be anything. */
  readonly absoluteToSite = (url: string): string => this.mapAbsolute(url);

  /** The backend's path for a path of the site; one outside the mount is returned as it is. */
  toBackend(path: string): string {
    const { mount, base } = this.app;
    return isUnder(path, mount) ? base + path.slice(mount.length) : path;
  }

  private mapPath(path: string): string {
    const { app } = this;
    if (isUnder(path, app.base)) return underMount(path, app, app.base);
    const neighbour = this.directory.find(app.addresses[0]?.authority ?? '', path, app);
    return neighbour && !isUnder(path, app.mount) ? underMount(path, neighbour.app, neighbour.base) : path;
  }

  private mapAbsolute(url: string): string {
    const match = ABSOLUTE.exec(url);
    if (!match) return url;
    const [head, scheme, written = ''] = match;
    const authority = withoutDefaultPort(written);
    const path = url.slice(head.length);
    // An app that reads X-Forwarded-Host writes the host of the site before its own paths.
    const onSite = authority === withoutDefaultPort(this.origin.host);
    if (onSite && this.directory.owns(path || '/')) return url;

    let target = this.directory.find(authority, path, this.app);
    if (onSite && isUnder(path, this.app.base)) target = { app: this.app, base: this.app.base };
    if (!target) return url;
    const mapped = underMount(path, target.app, target.base);
    if (onSite && mapped === path) return url;
    const secure = this.origin.scheme === 'https' ? 's' : '';
    const protocol = scheme === undefined ? '' : `${/^w/i.test(scheme) ? 'ws' : 'http'}${secure}:`;
    return `${protocol}//${this.hostOf(target.app)}${mapped}`;
  }

  private hostOf(app: Mounted): string {
    const { host, hostname } = this.origin;
    if (app === this.app || app.siteHost.includes(hostname)) return host;
    if (app.siteHost[0]) return app.siteHost[0] + host.slice(hostname.length);
    return (this.app.siteHost.length > 0 && this.directory.home?.host) || host;
  }
}
