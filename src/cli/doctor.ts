import type { App } from '../config/apps.ts';
import { type ConfigFlags, loadConfig } from '../config/load.ts';
import { suggest } from '../config/problems.ts';
import type { Config } from '../config/schema.ts';
import { ConfigError } from '../http/errors.ts';
import type { Site } from '../server/process/site.ts';
import { Crawl } from './doctor/crawl.ts';
import { describe, Findings, printable } from './doctor/findings.ts';
import { checkLogin, passwordOf } from './doctor/login.ts';
import { withDefaultFile } from './flags.ts';
import { InProcessGateway, siteAddress, withoutEdits } from './in-process.ts';

export interface DoctorOptions extends ConfigFlags {
  url?: string[];
  cookie?: string;
  header?: string[];
  user?: string;
  maxPages: string;
  json?: boolean;
}

function credentials({ cookie, header = [], url }: DoctorOptions): Record<string, string> {
  const lines = [...header, ...(cookie === undefined ? [] : [`Cookie: ${cookie}`])];
  if (lines.length > 0 && !url) {
    throw new ConfigError(
      'With --cookie or --header, name each page with --url. No link is followed, because some apps delete things by a link.',
    );
  }
  return Object.fromEntries(
    lines.map((line) => {
      const [, name, value = ''] = /^([\w-]+):\s*([ -~]*)$/.exec(line) ?? [];
      if (!name)
        throw new ConfigError(
          '--header and --cookie take one line of ASCII, such as "Authorization: Basic ..."',
        );
      return [name.toLowerCase(), value];
    }),
  );
}

function checkAppName({ apps }: Config, name: string | undefined): void {
  const names = Object.keys(apps);
  if (names.length === 0) throw new ConfigError('The site has no apps yet. Add one with "pseudoframe add".');
  if (name !== undefined && !names.includes(name))
    throw new ConfigError(`There is no app "${name}". ${suggest(name, names)}`);
}

/** Throws unless `--user` has a login form to try. */
function checkHasLogin({ apps, signIn }: Config, name: string | undefined): void {
  if (name === undefined)
    throw new ConfigError('--user tries the login of one app. Name it, as in "doctor forum --user alice".');
  if (!signIn) throw new ConfigError('--user tries a login as the gateway would make it. Add signIn first.');
  if (apps[name]?.identity?.form === undefined)
    throw new ConfigError(`--user needs the app's login page. Set apps.${name}.identity.form to its path.`);
}

/** Where each app's crawl begins. */
function startingPoints(
  site: Site,
  name: string | undefined,
  written: string[] | undefined,
): Map<App, URL[]> {
  const apps = site.apps.filter((app) => name === undefined || app.name === name);
  const starts = new Map<App, URL[]>();
  for (const app of written ? [] : apps) {
    const index = app.extensions[0] ? `index.${app.extensions[0]}` : '';
    starts.set(app, [new URL(`${app.mount}/${index}`, siteAddress(site.config, app))]);
  }
  for (const text of written ?? []) {
    const base = siteAddress(site.config, name === undefined ? undefined : apps[0]).href;
    const url = URL.parse(text, base);
    const app = url && site.router.find(url.hostname, url.pathname);
    if (!url || !app || !apps.includes(app))
      throw new ConfigError(`--url ${text} does not lead to ${name ?? 'an app'}.`);
    starts.set(app, [...(starts.get(app) ?? []), url]);
  }
  return starts;
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export async function doctor(name: string | undefined, options: DoctorOptions): Promise<void> {
  const maxPages = Number(options.maxPages);
  if (!Number.isInteger(maxPages) || maxPages < 1)
    throw new ConfigError('--max-pages takes a whole number, 1 or more.');
  const headers = credentials(options);
  const { config } = loadConfig(withDefaultFile(options));
  checkAppName(config, name);
  const { user } = options;
  if (user !== undefined) checkHasLogin(config, name);
  const account = user === undefined ? undefined : { name: user, password: await passwordOf(user) };
  const gateway = new InProcessGateway(config, { ungated: !headers.cookie?.includes('pf~session=') });
  const unedited = new InProcessGateway(withoutEdits(config), { ungated: true });
  const findings = new Findings();
  const checked: { app: string; pages: number; assets: number }[] = [];
  const { stderr } = process;
  const onFetch = (url: URL): void => {
    if (stderr.isTTY) stderr.write(`\r\x1b[K${printable(url.href).slice(0, (stderr.columns || 80) - 1)}`);
  };
  try {
    for (const [app, starts] of startingPoints(gateway.site, name, options.url)) {
      const crawl = new Crawl(gateway, app, findings, { maxPages, headers, unedited, onFetch });
      await crawl.run(starts);
      const site = siteAddress(config, app);
      const isDown = crawl.firstPage?.line.fault?.startsWith('backend-');
      if (app.identity?.form !== undefined && !isDown)
        findings.add(app.name, site.origin + app.mount, await checkLogin(unedited, app.name, site, account));
      checked.push({ app: app.name, pages: crawl.pages, assets: crawl.assets });
      stderr.write(
        `${stderr.isTTY ? '\r\x1b[K' : ''}${app.name}: checked ${counted(crawl.pages, 'page')} and ${counted(crawl.assets, 'asset')}\n`,
      );
    }
  } finally {
    await Promise.all([gateway.close(), unedited.close()]);
  }
  const { all } = findings;
  const faults = all.filter(({ severity }) => severity === 'fault').length;
  const total = faults === 0 ? 'No faults found.' : `${counted(faults, 'fault')} found.`;
  if (options.json) console.log(JSON.stringify({ faults, checked, findings: all }, null, 2));
  else console.log([...all.map(describe), total].join('\n'));
  if (faults > 0) process.exitCode = 1;
}
