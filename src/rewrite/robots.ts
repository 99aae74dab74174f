/** Joins the robots.txt files of a site and its apps into one (RFC 9309). */
import { isUnder } from '../http/paths.ts';
import { underMount } from './mounted.ts';
import type { UrlMap } from './url-map.ts';

type Line = [field: string, value: string];

export interface Robots {
  /** By the crawler's name in lower case. */
  groups: Map<string, { name: string; lines: Line[] }>;
  sitemaps: string[];
}

/** Every crawler that is named gets every file's rules, so the output is the product of the two. */
const MOST_CRAWLERS = 1000;
const RULE = /^(?:dis)?allow$/i;

export function parseRobots(text: string): Robots {
  const robots: Robots = { groups: new Map(), sitemaps: [] };
  let open: Line[][] = [];
  let ruled = false;
  for (const line of text.split(/[\r\n]+/)) {
    const [, field, rest = ''] = /^\s*([a-z-]+)\s*:([^#]*)/i.exec(line) ?? [];
    const value = rest.trim();
    if (field === undefined) continue;
    if (/^sitemap$/i.test(field)) robots.sitemaps.push(value);
    else if (/^user-agent$/i.test(field)) {
      if (ruled) open = [];
      ruled = false;
      const group = robots.groups.get(value.toLowerCase()) ?? { name: value, lines: [] };
      if (robots.groups.size >= MOST_CRAWLERS || open.includes(group.lines)) continue;
      robots.groups.set(value.toLowerCase(), group);
      open.push(group.lines);
    } else {
      ruled = true;
      for (const lines of open) lines.push([field, value]);
    }
  }
  return robots;
}

/** A pattern is a prefix, in which `*` stands for anything. Undefined if it says nothing of the app. */
function mapPattern(written: string, { app }: UrlMap, fromFolder: boolean): string | undefined {
  const pattern = written[0] === '*' ? `/${written}` : written;
  if (pattern[0] !== '/') return undefined;
  const base = [app.baseUrl?.path, app.base].find((one) => one && isUnder(pattern, one));
  if (base && pattern.length > base.length) return underMount(pattern, app, base);
  if (app.base.startsWith(pattern) || base) return `${app.mount}/`;
  const star = pattern.indexOf('*');
  if (star > 0 && app.base.startsWith(pattern.slice(0, star))) return `${app.mount}/${pattern.slice(star)}`;
  return fromFolder || app.base === '' ? underMount(pattern, app, '') : undefined;
}

/**
 * An app speaks for its mount alone, so only its paths and sitemaps are kept. `fromFolder` is for a file that
 * lies in the app's folder, and not at the root of its backend.
 */
export function robotsToSite({ groups, sitemaps }: Robots, map: UrlMap, fromFolder: boolean): Robots {
  const mapLine = ([field, value]: Line): Line[] => {
    const pattern = RULE.test(field) ? mapPattern(value, map, fromFolder) : undefined;
    return pattern === undefined ? [] : [[field, pattern]];
  };
  const { origin, app } = map;
  return {
    groups: new Map(
      [...groups].map(([key, { name, lines }]) => [key, { name, lines: lines.flatMap(mapLine) }]),
    ),
    sitemaps: sitemaps
      .map((url) => map.toSite(url).replace(/^(?=\/[^/])/, origin.href))
      .filter((url) => url.startsWith(`${origin.href}${app.mount}/`)),
  };
}

function linesFor(key: string, { groups }: Robots): Line[] {
  return (groups.get(key) ?? groups.get('*'))?.lines ?? [];
}

function isField(name: string, [field]: Line): boolean {
  return field.toLowerCase() === name;
}

/** A crawler obeys only the group that names it, so each group gets what every file has for that crawler. */
export function joinRobots(site: Robots, apps: Robots[]): string {
  const files = [site, ...apps];
  const crawlers = new Map(files.flatMap(({ groups }) => [...groups]).slice(0, MOST_CRAWLERS));
  /** Crawlers with the same rules share a group. */
  const namesByRules = new Map<string, string[]>();
  for (const [key, { name }] of crawlers) {
    const own = linesFor(key, site).filter((line) => line[1] !== '');
    // The longest match wins, so an app's Allow would open what the site has closed.
    const closed = own.filter((line) => isField('disallow', line)).map(([, path]) => path.replace(/\*$/, ''));
    const added = apps.flatMap((robots) =>
      linesFor(key, robots).filter(
        (line) => !isField('allow', line) || !closed.some((path) => line[1].startsWith(path)),
      ),
    );
    const rules = [...new Set([...own, ...added].map(([field, value]) => `${field}: ${value}\n`))].join('');
    namesByRules.set(rules, [...(namesByRules.get(rules) ?? []), `User-agent: ${name}\n`]);
  }
  const groups = [...namesByRules].map(([rules, names]) => names.join('') + (rules || 'Disallow:\n'));
  const sitemaps = [...new Set(files.flatMap((file) => file.sitemaps))].map((url) => `Sitemap: ${url}\n`);
  return [...groups, sitemaps.join('')].filter(Boolean).join('\n');
}
