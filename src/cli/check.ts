import { relative } from 'node:path';
import type { App } from '../config/apps.ts';
import { type ConfigFlags, loadConfig } from '../config/load.ts';
import { paletteOf } from '../frame/blend/site-style.ts';
import type { Design } from '../frame/design/design.ts';
import { nameOf } from '../frame/design/files.ts';
import { loadDesign, pageOf } from '../frame/design/load.ts';
import type { Look } from '../frame/frames.ts';
import { renderAppList, renderError } from '../frame/pages/documents.ts';
import { ConfigError } from '../http/errors.ts';
import { matchesPath } from '../http/path-patterns.ts';
import { LOCAL_ORIGIN, parseOrigin } from '../http/url.ts';
import { ownVisit, type Visit } from '../http/visit.ts';
import { UrlMap } from '../rewrite/url-map.ts';
import { Site } from '../server/process/site.ts';
import { findRoute, type Route } from '../server/route.ts';
import { accessRows, checkSignIn, type Row } from './check/access.ts';
import { certificateRows } from './check/certificate.ts';
import { explainFile, htaccessNotes } from './check/fastcgi.ts';
import { configWarnings } from './check/warnings.ts';
import { withDefaultFile } from './flags.ts';

function table(rows: Row[]): string {
  const width = Math.max(0, ...rows.map(([label]) => label.length));
  return rows.map(([label, value]) => `  ${label.padEnd(width)}  ${value}`).join('\n');
}

/** The label stands on the first line only. */
function listed(label: string, values: string[]): Row[] {
  return (values.length > 0 ? values : ['none']).map((value, index) => [index === 0 ? label : '', value]);
}

function shortPath(file: string): string {
  const path = relative('.', file);
  return path.startsWith('..') ? file : path;
}

function routeRows({ apps, config }: Site): Row[] {
  const rows = apps
    .toSorted((a, b) => b.mount.length - a.mount.length || b.extensions.length - a.extensions.length)
    .map((app): Row => {
      const scripts = app.extensions.map((extension) => ` *.${extension}`).join('');
      const backends = app.backend.map(({ label }) => label).join(', ');
      return [
        `${app.siteHost.join(',')}${app.mount}/${scripts}`,
        `${app.name} -> ${backends}${app.host ? ` (Host: ${app.host})` : ''}`,
      ];
    });
  return config.site.pages ? [...rows, ['/', `pages in ${shortPath(config.site.pages)}`]] : rows;
}

function lookRows({ frames, config }: Site, look: Look): Row[] {
  const { layout, theme, attributes } = look;
  if (config.site.design && frames.designOf(look)) return [['design', nameOf(pageOf(config.site.design))]];
  const chain = layout ? theme.templates.ancestry(layout.template) : [];
  const blocks = new Map<string, string>();
  for (const { body, file } of chain.toReversed()) {
    for (const [, name = ''] of body.matchAll(/\{%-?\s*block\s+(\w+)/g)) blocks.set(name, file);
  }
  return [
    ...listed(
      'layout',
      chain.map(({ file }) => shortPath(file)),
    ),
    ...listed(
      'blocks',
      [...blocks].map(([name, file]) => `${name}: ${shortPath(file)}`),
    ),
    ...listed(
      'attributes',
      Object.entries(attributes).map(([name, value]) => `${name}: ${JSON.stringify(value)}`),
    ),
  ];
}

/** Empty for a site in which nothing takes its look from the palette. */
function paletteRows({ config, apps, frames }: Site, design: Design | undefined): Row[] {
  const blended = apps.filter((app) => app.blend).map(({ name }) => name);
  if (!design && blended.length === 0) return [];
  const { accent, link, tint, background, text, font } = paletteOf(config.site, design?.palette.light);
  const rows = {
    accent,
    link,
    tint,
    background,
    text,
    font,
    icon: frames.style.icon,
    blended: blended.join(', '),
  };
  return Object.entries(rows).filter((row): row is Row => Boolean(row[1]));
}

function appRows(site: Site, app: App, visit: Visit): Row[] {
  const rules = app.rules.filter(({ path }) => !path || matchesPath(path, visit.target, app.mount));
  const conditions = (rule: App['rules'][number]): string =>
    (rule.if ? ` if ${rule.if}` : '') + (rule.unless ? ` unless ${rule.unless}` : '');
  return [
    ['app', app.name],
    app.isFastCgi
      ? ['answer', explainFile(site, app, visit)]
      : ['forwarded as', new UrlMap(app, site.directory, visit.origin).toBackend(visit.target)],
    ...lookRows(site, site.frames.lookAt(app, visit.target)),
    ...listed(
      'rules',
      rules.map((rule) => `${rule.action}: ${rule.selector}${conditions(rule)}`),
    ),
  ];
}

function visitTo(site: Site, written: string): Visit {
  const base = site.config.site.url ?? 'http://localhost';
  if (!URL.canParse(written, base)) throw new ConfigError(`"${written}" is not a URL or a path`);
  const url = new URL(written, base);
  const origin = parseOrigin('http', url.host) ?? LOCAL_ORIGIN;
  return ownVisit(url.pathname + url.search, undefined, { origin });
}

function explain(site: Site, visit: Visit): Row[] {
  const found = findRoute(site, visit);
  return [...explainRoute(site, visit, found), ...accessRows(site, found, visit.path)];
}

function explainRoute(site: Site, visit: Visit, found: Route): Row[] {
  switch (found.kind) {
    case 'app':
      return appRows(site, found.app, visit);
    case 'page':
      return [
        ['page', shortPath(found.page.template.file)],
        ...listed(
          'wrapped in',
          found.page.layouts.map(({ file }) => shortPath(file)),
        ),
        ...lookRows(site, found.page.look),
      ];
    case 'file':
      return [['file', shortPath(found.file)]];
    case 'redirect': {
      const next = new URL(found.location, visit.origin.href);
      const hosts = [
        visit.origin.hostname,
        URL.parse(site.config.site.url ?? '')?.hostname,
        ...site.oldHosts.names,
      ];
      const ours =
        hosts.includes(next.hostname) || site.apps.some((app) => app.siteHost.includes(next.hostname));
      return [['redirect', found.location], ...(ours ? explain(site, visitTo(site, next.href)) : [])];
    }
    case 'robots':
      return [['robots.txt', `with the rules of ${found.apps.map(({ name }) => name).join(', ')}`]];
    case 'reserved':
      return [['reserved', "the frame's assets"]];
    default:
      return [
        ['page', visit.path === '/' ? 'the list of apps' : 'not found (404)'],
        ...lookRows(site, site.frames.lookAt(undefined, visit.target)),
      ];
  }
}

/** Loading renders every frame and page; the rest of the theme is rendered here. */
function renderThemePages(site: Site): void {
  const visit = visitTo(site, '/');
  for (const app of [undefined, ...site.apps]) {
    const look = site.frames.lookAt(app, visit.target);
    const globals = site.frames.globals(look, visit);
    renderAppList(look, globals);
    for (const status of [400, 401, 403, 404, 405, 408, 410, 413, 415, 429, 500, 502, 503, 504])
      renderError(look, globals, { status, message: '', id: '' });
  }
}

export async function check(url: string | undefined, flags: ConfigFlags): Promise<void> {
  const { config } = loadConfig(withDefaultFile(flags));
  const design = config.site.design && (await loadDesign(config, config.site.design)).design;
  const site = new Site(config, design);
  const https = await certificateRows(config);
  renderThemePages(site);
  await checkSignIn(site);
  console.log(
    `The configuration and its templates are valid.\n\nRoutes\n${table([...routeRows(site), ...moveRows(site)]) || '  none'}`,
  );
  const palette = paletteRows(site, design);
  if (palette.length > 0) console.log(`\nPalette and font\n${table(palette)}`);
  if (https.length > 0) console.log(`\nHTTPS\n${table(https)}`);
  const warnings = [
    ...configWarnings(site),
    ...(design?.warnings ?? []).map((warning) => `site.design: ${warning}`),
    ...site.apps.filter((app) => app.isFastCgi).flatMap(htaccessNotes),
  ];
  if (warnings.length > 0) console.log(`\nWarnings\n${warnings.map((warning) => `  ${warning}`).join('\n')}`);
  if (url !== undefined) console.log(`\n${url}\n${table(explain(site, visitTo(site, url)))}`);
}

/** The rows that old host names and `site.redirects` add to the table of routes. */
function moveRows({ config, oldHosts }: Site): Row[] {
  return [
    ...oldHosts.all.map(({ from, to }): Row => [from, `moved to ${to}`]),
    ...config.site.redirects.map(({ from, to }): Row => [from || '/', `moved to ${to}`]),
  ];
}
