import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { RESERVED } from '../../config/app-schema.ts';
import { type App, compileApps } from '../../config/apps.ts';
import { secretPaths } from '../../config/derived.ts';
import type { Config } from '../../config/schema.ts';
import type { Design } from '../../frame/design/design.ts';
import { readDesign } from '../../frame/design/load.ts';
import { Frames } from '../../frame/frames.ts';
import { SitePages } from '../../frame/pages/site-pages.ts';
import { Scripts } from '../../frame/scripts.ts';
import { HeaderList } from '../../http/header-list.ts';
import { Body, type Reply } from '../../http/reply.ts';
import { isUnder } from '../../http/url.ts';
import { type Visit, VisitReader } from '../../http/visit.ts';
import { OldHosts } from '../../proxy/moves/old-hosts.ts';
import { RecentFiles } from '../../proxy/moves/recent-files.ts';
import { Redirects } from '../../proxy/moves/redirects.ts';
import { Router } from '../../proxy/router.ts';
import { keepRedirectFromStraying } from '../../proxy/strays.ts';
import { Directory } from '../../rewrite/url-map.ts';

export const VERSION: string = JSON.parse(
  readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
).version;

/** A configuration, compiled: everything that a request needs and that no request changes. */
export class Site {
  readonly config: Config;
  readonly apps: App[];
  readonly visits: VisitReader;
  readonly router: Router;
  readonly directory: Directory;
  readonly frames: Frames;
  readonly pages: SitePages | undefined;
  readonly scripts: Scripts;
  readonly oldHosts: OldHosts;
  readonly redirects: Redirects;
  private readonly files: RecentFiles | undefined;
  /** Changes with anything that changes an edited body, and is the same in every gateway of a site. */
  stamp: string;

  /** Without a design, the site gets what can be had of its own at once. */
  constructor(config: Config, design: Design | undefined = readDesign(config)) {
    const { site } = config;
    this.config = config;
    this.apps = compileApps(config);
    this.visits = new VisitReader(config.trustedProxies);
    this.router = new Router(this.apps, site.url === undefined ? undefined : new URL(site.url).hostname);
    this.frames = new Frames(site, this.apps, design);
    this.pages =
      site.pages === undefined ? undefined : new SitePages(site.pages, this.frames, secretPaths(config));
    const hasOwn = (path: string): boolean => this.pages?.find(path) !== undefined;
    this.files = site.pages === undefined ? undefined : new RecentFiles(site.pages, hasOwn);
    this.oldHosts = new OldHosts(this.apps, site.url);
    const { router, oldHosts } = this;
    this.redirects = new Redirects(site.redirects, { router, oldHosts, siteUrl: site.url, hasOwn });
    this.scripts = new Scripts(this.frames.assets, this.apps, this.frames.links, config);
    this.directory = new Directory(
      this.apps,
      (target) => this.owns(target),
      site.url,
      undefined,
      (hostname, target) => this.answers(hostname, target),
    );
    this.stamp = this.currentStamp();
  }

  useDesign(design: Design): void {
    this.frames.useDesign(design);
    this.stamp = this.currentStamp();
  }

  /** A browser remembers no redirect of the gateway's, as a mount may move. `reason` is for the log. */
  redirectReply(
    visit: Visit,
    { status, location }: { status: number; location: string },
    reason: string,
  ): Reply {
    const headers = HeaderList.from(['Location', location]);
    headers.apply(this.config.site.headers.response);
    headers.set('Cache-Control', 'no-store');
    headers.set('Content-Length', '0');
    if (reason === 'stray') headers.add('Vary', 'Referer');
    keepRedirectFromStraying(headers, visit, this.router);
    return { status, headers, body: Body.of(), reason };
  }

  private currentStamp(): string {
    const inputs = [VERSION, this.config.site, this.config.apps, this.frames.inputs];
    const json = JSON.stringify(inputs, (_, value: unknown) =>
      value instanceof RegExp ? value.source : value,
    );
    return createHash('sha256').update(json).digest('base64url').slice(0, 10);
  }

  private answers(hostname: string, target: string): boolean {
    const path = target.replace(/[?#].*/s, '') || '/';
    const { router, pages } = this;
    return (
      path === '/' ||
      Boolean(router.find(hostname, path) ?? pages?.findDefault(path) ?? pages?.hasPage(`${path}/`))
    );
  }

  private owns(target: string): boolean {
    const path = target.replace(/[?#].*/s, '');
    if (isUnder(path, RESERVED) || this.apps.some(({ mount }) => mount !== '' && isUnder(path, mount)))
      return true;
    if (path === '/') return false;
    return (
      this.frames.links.has(path) ||
      this.redirects.covers(path) ||
      Boolean(this.pages?.hasPage(path) || this.files?.has(path))
    );
  }
}
