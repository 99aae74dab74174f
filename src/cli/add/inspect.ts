/** Looks at a running app through the gateway, to learn what it is and which keys it needs. It sends only GETs. */

import { parseBackend } from '../../config/app-schema.ts';
import type { App } from '../../config/apps.ts';
import { parseConfig } from '../../config/load.ts';
import type { Preset } from '../../config/presets.ts';
import { ConfigError } from '../../http/errors.ts';
import { Crawl } from '../doctor/crawl.ts';
import { type Finding, Findings, printable } from '../doctor/findings.ts';
import { parsePage, presetsFor } from '../doctor/preset-checks.ts';
import { InProcessGateway, withoutEdits } from '../in-process.ts';

/** An entry of `apps`, as it is written. */
export interface Entry {
  backend: string;
  path?: string | undefined;
  host?: string | undefined;
  preset?: string | undefined;
  [key: string]: unknown;
}

/** What an address turned out to be. */
export interface Identified extends Pick<Entry, 'backend' | 'host'> {
  preset: Preset | undefined;
}

interface Visited extends Pick<Crawl, 'firstPage' | 'leadsTo'> {
  app: App;
  findings: Finding[];
}

const MOST_PAGES = 5;
/** A key can uncover the need for another, as `baseUrl` does for `extraPaths`. */
const MOST_ROUNDS = 3;
const RESPONSE_TIMEOUT = '20s';
const SCRIPT = /^https?:\/\/(?!unix:)[^/]+\/.*?\.(?:php\d?|cgi|pl|py|aspx?|jsp|s?html?)(?=\/|$)/i;

/** The app is alone on this site, so that no other app's backend is asked for anything. */
async function visit(site: string, name: string, entry: Entry, maxPages: number): Promise<Visited> {
  const apps = { [name]: { ...entry, timeouts: { response: RESPONSE_TIMEOUT } } };
  const config = parseConfig({ settings: { site: { url: site }, apps }, folder: process.cwd() }, () => 'add');
  const [gateway, unedited] = [new InProcessGateway(config), new InProcessGateway(withoutEdits(config))];
  const app = gateway.site.apps[0] as App;
  const findings = new Findings();
  const crawl = new Crawl(gateway, app, findings, { maxPages, headers: {}, unedited, onlyGet: true });
  try {
    await crawl.run([new URL(`${app.mount}/`, site)]);
  } finally {
    await Promise.all([gateway.close(), unedited.close()]);
  }
  return { app, findings: findings.all, firstPage: crawl.firstPage, leadsTo: crawl.leadsTo };
}

/** The app at exactly this address, or why there is none. */
async function identifyAt(
  site: string,
  backend: string,
  host: string | undefined,
): Promise<Identified | string> {
  const { firstPage, leadsTo, findings } = await visit(site, 'app', { backend, host }, 0);
  if (leadsTo) {
    // An app that insists on its own name gets it as Host. The connection still goes to the given address.
    const named = host === undefined ? await identifyAt(site, backend, leadsTo.host) : undefined;
    return typeof named === 'object'
      ? named
      : `redirects to ${leadsTo.href}. If the app runs there, add that address.`;
  }
  if (!firstPage)
    return 'redirects, and never to a page of its own. Check its path, and whether it needs https or --host.';
  const { status, headers, line } = firstPage;
  if (/certificate/i.test(line.cause ?? ''))
    return `has a certificate that is not trusted (${line.cause}). Add its http address, or write its entry by hand, with tls.ca.`;
  if (line.fault)
    return `does not answer as a web server (${line.cause ?? line.fault}). Start the app, or correct the address.`;
  const $ = parsePage(firstPage);
  const [preset] = presetsFor($);
  const asksForLogin = status === 401 || (status === 403 && $('input[type=password i]').length > 0);
  if (asksForLogin) return { backend, host, preset };
  const hint =
    'Check its path, and whether it needs https. If the server has several sites, name this one with --host.';
  if (status >= 300)
    return `answers with status ${status}. ${status < 500 ? hint : "Look in the app's error log."}`;
  if (findings.some(({ kind }) => kind === 'wrong-virtual-host'))
    return `shows the web server's default page. ${hint}`;
  if (line.framed || preset) return { backend, host, preset };
  return `is no web app: it answers with ${headers['content-type']?.replace(/;.*/, '') ?? 'no type'}, and no page.`;
}

/** The folder that holds a script, and those above it. */
function foldersAbove(script: string): string[] {
  const folder = script.replace(/\/[^/]*$/, '');
  return parseBackend(folder).base === '' ? [folder] : [folder, ...foldersAbove(folder)];
}

/**
 * `address` may be that of a page, as it is copied from a browser. Its folder is taken if the same app answers there.
 * Only a preset can tell that of a folder further up, which may be the home of another site.
 */
export async function identify(site: string, address: string, host: string | undefined): Promise<Identified> {
  const script = SCRIPT.exec(address)?.[0];
  const own = await identifyAt(site, script ?? address, host);
  const preset = typeof own === 'string' ? undefined : own.preset?.name;
  const folders = script ? foldersAbove(script) : [];
  for (const folder of preset ? folders : folders.slice(0, 1)) {
    const found = await identifyAt(site, folder, host);
    if (typeof found === 'string') continue;
    // Many a script shows no page without its query.
    if (typeof own === 'string' ? found.preset : found.preset?.name === preset) return found;
  }
  if (typeof own === 'string') throw new ConfigError(printable(`${address} ${own}`));
  return own;
}

function cureOf({ settings, app, isCertain }: Finding): Partial<Entry> | undefined {
  return isCertain ? (settings as { apps?: Record<string, Entry> } | undefined)?.apps?.[app] : undefined;
}

/** Adds the keys that `doctor` would ask for, and returns what it still finds with them. */
export async function complete(
  site: string,
  name: string,
  first: Entry,
): Promise<{ entry: Entry; findings: Finding[] }> {
  let entry = first;
  for (let round = 1; ; round++) {
    const { findings } = await visit(site, name, entry, MOST_PAGES);
    const cures = findings.map(cureOf).filter((cure) => cure !== undefined);
    if (cures.length === 0 || round > MOST_ROUNDS) return { entry, findings };
    // Until the app's own address is known, its files may only seem to lie elsewhere.
    const address = cures.find(({ baseUrl }) => baseUrl);
    const extraPaths = [...new Set(cures.flatMap((cure) => cure.extraPaths ?? []))];
    entry = Object.assign(
      {},
      entry,
      ...(address ? [address] : [...cures, extraPaths.length > 0 && { extraPaths }]),
    );
  }
}
