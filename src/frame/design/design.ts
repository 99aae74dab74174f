/**
 * The site's own design, compiled, and how it is rendered. It is plain data, so that one process can fetch it for
 * all.
 */

import { deserialize, serialize } from 'node:v8';
import type { App } from '../../config/apps.ts';
import { isUnder, withoutDefaultPort } from '../../http/url.ts';
import { escapeHtml } from '../../rewrite/markup.ts';
import { underMount } from '../../rewrite/mounted.ts';
import type { DesignPalette } from '../blend/design-palette.ts';
import type { PolicySource } from '../csp.ts';
import type { MenuEntry } from '../menu.ts';
import type { Asset, AssetFile } from '../theme/assets.ts';
import { type MenuPattern, renderMenu } from './menu-pattern.ts';

export interface Design<File extends AssetFile = Asset> {
  /** The page's markup, with a mark wherever something is filled in for each frame. */
  markup: string;
  menu: MenuPattern | undefined;
  files: File[];
  /** The address of the stylesheet that goes into the page's own document. */
  documentCss: string;
  palette: DesignPalette;
  /** The address of its icon for a browser's tab. */
  icon: string | undefined;
  /** What its stylesheets load from other origins. */
  sources: PolicySource[];
  /** What is amiss, though the design can be shown. */
  warnings: string[];
  /** The files on disk that it was made from, or that it looked for. */
  inputs: string[];
  hash: string;
}

/** The places that each frame fills. They are comments, and the design's own comments have been removed. */
export const MARKS = { menu: '<!--menu-->', account: '<!--account-->', skip: '<!--skip-->' };

export function packDesign(design: Design | undefined): string {
  return serialize(design).toString('base64');
}

export function unpackDesign(packed: string): Design | undefined {
  return deserialize(Buffer.from(packed, 'base64')) as Design | undefined;
}

/** The design's markup for one frame. `account` is the theme's: who is signed in, or the way to sign in. */
export function renderDesign(
  { markup, menu }: Design,
  entries: MenuEntry[],
  account: string,
  skipLabel: string,
): string {
  return `<pf-view>${markup}</pf-view>`
    .replace(MARKS.skip, () => `<a href="#" data-skip>${escapeHtml(skipLabel)}</a>`)
    .replace(MARKS.menu, () => (menu ? renderMenu(menu, entries) : ''))
    .replace(MARKS.account, () => account.trim() && `<pf-account>${account}</pf-account>`);
}

/** A design's link to the site's own address, or to an app at its backend's, as a path of the site. */
export function linkOnSite(link: string, apps: App[], siteUrl: string | undefined): string {
  const url = /^https?:/i.test(link) ? URL.parse(link) : null;
  if (!url) return link;
  const path = url.pathname.replace(/^\/+/, '/') + url.search + url.hash;
  if (url.host === URL.parse(siteUrl ?? '')?.host) return path;
  for (const app of apps.filter(({ siteHost }) => siteHost.length === 0)) {
    const own = app.addresses.find(
      ({ authority, base, guessed }) =>
        !guessed && authority === withoutDefaultPort(url.host) && isUnder(path, base),
    );
    if (own) return underMount(path, app, own.base);
  }
  return link;
}
