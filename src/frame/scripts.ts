import { LRUCache } from 'lru-cache';
import { RESERVED } from '../config/app-schema.ts';
import type { App } from '../config/apps.ts';
import type { Config } from '../config/schema.ts';
import type { CookieNaming } from '../http/cookie-names.ts';
import { toAscii } from '../rewrite/markup.ts';
import { mountedOf } from '../rewrite/mounted.ts';
import { BYTE_ORDER_MARK } from '../rewrite/rewriter.ts';
import {
  type AddressSettings,
  type BriefMounted,
  frameBundle,
  hashHost,
  type ScriptSettings,
  WORKER_FUNCTION,
  type WorkerSettings,
} from '../rewrite/script-settings.ts';
import type { Asset, Assets } from './theme/assets.ts';

const USE_STRICT = /^(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*["']use strict["']/;

function brief(mounted: BriefMounted): BriefMounted {
  const says = (value: unknown): boolean => (Array.isArray(value) ? value.length > 0 : Boolean(value));
  return Object.fromEntries(Object.entries(mounted).filter(([, value]) => says(value)));
}

/** Of another app, only what maps a link to its backend. */
function neighbour(app: App): BriefMounted {
  const { mount, addresses, alwaysPrefix, siteHost } = mountedOf(app, hashHost);
  return brief({ mount, addresses: addresses.filter(({ guessed }) => !guessed), alwaysPrefix, siteHost });
}

function addressOf(app: App, apps: App[], frameLinks: Iterable<string>, home?: string): AddressSettings {
  const others = apps.filter((other) => other !== app);
  const here = others.filter(
    ({ siteHost }) => siteHost.length === 0 || app.siteHost.some((host) => siteHost.includes(host)),
  );
  const mounts = [...new Set(here.map(({ mount }) => mount))].filter(
    (mount) => mount !== '' && mount !== app.mount,
  );
  const allMounts = new Set([app.mount, ...mounts]);
  const isMount = (link: string): boolean => allMounts.has(link.replace(/\/$/, ''));
  return {
    app: brief(mountedOf(app, hashHost)),
    others: others.map(neighbour),
    home: app.siteHost.length > 0 ? home : undefined,
    mounts: [RESERVED, ...mounts],
    links: [...frameLinks].filter((link) => link !== '/' && !link.startsWith(RESERVED) && !isMount(link)),
  };
}

/** Whether the app's mount differs from the path that it takes for its own. */
export function isMoved(app: App): boolean {
  return app.mount !== (app.baseUrl?.path ?? app.base);
}

export function hidesMount(app: App): boolean {
  return app.hideMount && isMoved(app);
}

interface TagOptions {
  naming?: CookieNaming | undefined;
  room?: string | undefined;
}

/** The browser scripts, and the settings that each app gives them. */
export class Scripts {
  readonly frame: Asset;
  readonly shell: Asset;
  readonly recovery: Asset;
  private readonly worker: Asset;
  /** Made on demand, since each names all the other apps. */
  private readonly addresses: LRUCache<App, AddressSettings>;
  /** For each app, and each user who is signed in. */
  private readonly attributes = new LRUCache<string, string>({
    maxSize: 24 * 1024 * 1024,
    sizeCalculation: (attribute) => attribute.length,
  });

  constructor(assets: Assets, apps: App[], frameLinks: ReadonlySet<string>, { site, signIn }: Config) {
    // One script for the whole site, so that a visitor fetches it once.
    const parts = {
      design: Boolean(site.design),
      hideMount: apps.some(hidesMount),
      session: Boolean(signIn),
    };
    this.frame = assets.addBundle('frame.js', frameBundle(parts));
    this.shell = assets.addBundle('shell.js');
    this.recovery = assets.addBundle('recovery.js');
    this.worker = assets.addBundle('worker.js');
    this.addresses = new LRUCache({
      max: 64,
      memoMethod: (app) => addressOf(app, apps, frameLinks, site.url),
    });
  }

  addressOf(app: App): AddressSettings {
    return this.addresses.memo(app);
  }

  /**
   * Settings travel in an attribute, which no CSP objects to. Under `'strict-dynamic'` only a hash can admit a
   * script, and then the tag must carry it too.
   */
  tag(
    script: Asset,
    app: App | undefined,
    withIntegrity: boolean,
    { naming, room }: TagOptions = {},
  ): string {
    const integrity = withIntegrity ? ` integrity="${script.integrity}"` : '';
    const settings = app ? this.attribute(app, naming ?? app) : '';
    return `<script src="${script.url}"${integrity}${room ? ` data-room="${room}"` : ''} data-pseudoframe='${settings}'></script>`;
  }

  /** Puts our script in front of an app's service worker. Nothing tells whether that is a module, so it is inline. */
  serviceWorker(app: App, source: string): string {
    const knowsMount =
      app.mount !== '' && new RegExp(`["'\`]${app.mount.replace(/\W/g, '\\$&')}/`).test(source);
    const settings: WorkerSettings = { ...this.addressOf(app), knowsMount };
    const mark = BYTE_ORDER_MARK.exec(source)?.[0] ?? '';
    const rest = source.slice(mark.length);
    const mode = USE_STRICT.test(rest.slice(0, 8192)) ? '"use strict";' : '';
    const ours = this.worker.body
      .toString('latin1')
      .replace(/^"use strict";/, '')
      .trimEnd();
    return `${mark}${mode}${ours}${WORKER_FUNCTION}(${JSON.stringify(settings)});${rest}`;
  }

  private attribute(app: App, naming: CookieNaming): string {
    const key = `${app.name} ${naming.tagsCookies} ${naming.cookieTag}`;
    const known = this.attributes.get(key);
    if (known) return known;
    const settings: ScriptSettings = {
      ...this.addressOf(app),
      mount: app.mount,
      hideMount: hidesMount(app) || undefined,
      tag: naming.cookieTag,
      tagsCookies: naming.tagsCookies || undefined,
      shared: app.cookies.share || undefined,
      workerScript: this.worker.url,
    };
    const json = JSON.stringify(settings).replace(/[&'<>]/g, (character) => `&#${character.charCodeAt(0)};`);
    const attribute = toAscii(json);
    this.attributes.set(key, attribute);
    return attribute;
  }
}
