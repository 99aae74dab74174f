import { readFileSync } from 'node:fs';
import { hashHost, type ScriptSettings } from '../browser/settings.ts';
import { RESERVED } from '../config/app-schema.ts';
import type { App } from '../config/apps.ts';
import { toAscii } from '../rewrite/markup.ts';
import type { Asset, Assets } from './theme/assets.ts';

function addBundle(assets: Assets, name: string): Asset {
  return assets.add(name, readFileSync(new URL(`../../dist/browser/${name}`, import.meta.url)));
}

function settingsOf(app: App, apps: App[], frameLinks: ReadonlySet<string>): ScriptSettings {
  const here = apps.filter(
    (other) => other.siteHost.length === 0 || app.siteHost.some((host) => other.siteHost.includes(host)),
  );
  const mounts = [...new Set(here.map((other) => other.mount))].filter(
    (mount) => mount !== '' && mount !== app.mount,
  );
  const ownFirst = [app, ...here.filter((other) => other !== app)];
  const isMount = (link: string): boolean => [app.mount, ...mounts].includes(link.replace(/\/$/, ''));
  return {
    mount: app.mount,
    base: app.base,
    always: app.alwaysPrefix || undefined,
    mounts: [RESERVED, ...mounts],
    links: [...frameLinks].filter((link) => link !== '/' && !link.startsWith(RESERVED) && !isMount(link)),
    backends: ownFirst
      .flatMap((one) =>
        one.addresses
          .filter(({ guessed }) => one === app || !guessed)
          .map(({ authority, base }): ScriptSettings['backends'][number] => [
            hashHost(authority),
            base,
            one.mount,
          ]),
      )
      .sort((a, b) => b[1].length - a[1].length),
    tag: app.cookieTag,
    tagAll: app.tagsCookies || undefined,
    shared: app.cookies.share || undefined,
  };
}

/** The tags that load the browser scripts. Settings travel in an attribute, which no CSP objects to. */
export class Scripts {
  readonly frame: Asset;
  readonly shell: Asset;
  private readonly settings = new Map<App | undefined, string>();

  constructor(assets: Assets, apps: App[], frameLinks: ReadonlySet<string>) {
    this.frame = addBundle(assets, 'frame.js');
    this.shell = addBundle(assets, 'shell.js');
    for (const app of apps) {
      const json = JSON.stringify(settingsOf(app, apps, frameLinks));
      this.settings.set(
        app,
        toAscii(json.replace(/[&'<>]/g, (character) => `&#${character.charCodeAt(0)};`)),
      );
    }
  }

  /** Under `'strict-dynamic'` only a hash can admit a script, and then the tag must carry it too. */
  tag(script: Asset, app: App | undefined, withIntegrity: boolean): string {
    const integrity = withIntegrity ? ` integrity="${script.integrity}"` : '';
    return `<script src="${script.url}"${integrity} data-pseudoframe='${this.settings.get(app) ?? ''}'></script>`;
  }
}
