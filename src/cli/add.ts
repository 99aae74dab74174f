/** `pseudoframe add`: writes the entry for a running app into the configuration. */

import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { appSchema, parseBackend } from '../config/app-schema.ts';
import { loadConfig } from '../config/load.ts';
import { problemsError, validate } from '../config/problems.ts';
import { replaceFile } from '../config/replace-file.ts';
import { appName } from '../config/schema.ts';
import { type MenuItem, siteSchema } from '../config/site-schema.ts';
import { editTextFile, readTextFile } from '../config/text-file.ts';
import { address, oneOrMore } from '../config/values.ts';
import { type Addition, addToYaml } from '../config/yaml-edit.ts';
import { YamlFile } from '../config/yaml-file.ts';
import { ConfigError, messageOf } from '../http/errors.ts';
import { isUnder } from '../http/url.ts';
import { Site } from '../server/process/site.ts';
import { complete, type Entry, type Identified, identify } from './add/inspect.ts';
import { DesignParts } from './design-parts.ts';
import { describe } from './doctor/findings.ts';
import { DEFAULT_FILE } from './flags.ts';
import { siteAddress } from './in-process.ts';

interface AddOptions {
  config?: string | undefined;
  name?: string | undefined;
  path?: string | undefined;
  title?: string | undefined;
  host?: string | undefined;
  dryRun?: boolean | undefined;
}

const writtenApp = z.object({
  title: z.coerce.string().optional(),
  path: z.string().catch('/'),
  backend: oneOrMore(z.string()).catch([]),
  siteHost: oneOrMore(z.string()).catch([]),
  extensions: oneOrMore(z.string()).catch([]),
});

/** What `add` reads of the file. It need not load yet: `signIn.app` may name the app that is being added. */
const outlineSchema = z.object({
  listen: address.catch(address.parse(8080)),
  tls: z.unknown().optional(),
  signIn: z.unknown().optional(),
  site: z
    .object({
      url: z.url().optional().catch(undefined),
      menu: z.unknown().optional(),
      design: z.unknown().optional(),
    })
    .catch({}),
  apps: z
    .record(z.string(), writtenApp)
    .nullish()
    .transform((apps) => apps ?? {}),
});

type Outline = z.output<typeof outlineSchema> & {
  /** The variables that the file uses and that are not set here, such as the site's secret. */
  unset: string[];
};

interface Place {
  name: string;
  title: string;
  path: string;
}

function readOutline(file: string, text: string): Outline {
  const yaml = new YamlFile(file, text);
  const unset = new Set<string>();
  yaml.substitute(process.env, unset);
  const result = validate(outlineSchema, yaml.data);
  if ('problems' in result) throw problemsError(result.problems, (path) => yaml.where(path));
  return { ...result.value, unset: [...unset] };
}

function withoutSlash(path: string): string {
  return path.replace(/\/+$/, '');
}

function appAt({ apps }: Outline, path: string): string | undefined {
  return Object.entries(apps).find(
    ([, app]) =>
      withoutSlash(app.path) === withoutSlash(path) && app.siteHost.length + app.extensions.length === 0,
  )?.[0];
}

function checkFree(outline: Outline, { name, path }: AddOptions): void {
  if (name !== undefined && Object.hasOwn(outline.apps, name))
    throw new ConfigError(`There is already an app named "${name}". Choose another --name.`);
  const owner = path && appAt(outline, path);
  if (owner) throw new ConfigError(`The app "${owner}" is already at ${path}. Choose another --path.`);
}

/** Checks the arguments before any request is sent, and returns the address less its query. */
function checkArguments(url: string, { name, path, host }: AddOptions): string {
  const backend = withoutSlash(url.trim().replace(/[?#].*/s, ''));
  if (name !== undefined && !appName.safeParse(name).success)
    throw new ConfigError('--name has only letters, digits, - and _');
  const result = validate(appSchema('.'), { backend, path, host });
  if ('problems' in result) {
    const lines = result.problems.map(
      ({ path: [key], message }) => `${key === 'backend' ? '' : `--${String(key)}: `}${message}`,
    );
    throw new ConfigError(lines.join('\n'));
  }
  if (parseBackend(backend).protocol === 'fastcgi')
    throw new ConfigError(
      'add takes an http or https address. For FastCGI, write `backend` and `root` by hand.',
    );
  return backend;
}

/** Names for an app, the most telling first. */
function* namesFor({ backend, preset }: Identified, { path, title }: AddOptions): Generator<string> {
  const { base, authority } = parseBackend(backend);
  const ofHost = /^(?:www\.)?([a-z][\w-]*)\./.exec(authority)?.[1];
  const words = [path, title, preset?.title, preset?.name, base.replace(/\.\w+$/, ''), ofHost]
    .map((word) => word?.split('/').findLast(Boolean)?.toLowerCase().replace(/\s+/g, '-') ?? '')
    .filter((word) => appName.safeParse(word).success);
  yield* words.length > 0 ? words : ['app'];
  for (let count = 2; ; count++) yield `${words[0] ?? 'app'}-${count}`;
}

function freeName(outline: Outline, found: Identified, options: AddOptions): string {
  for (const names = namesFor(found, options); ; ) {
    const name: string = names.next().value;
    if (!Object.hasOwn(outline.apps, name) && (options.path || !appAt(outline, `/${name}`))) return name;
  }
}

/** Fills in what the flags leave open. */
function choosePlace(outline: Outline, found: Identified, options: AddOptions): Place {
  const name = options.name ?? freeName(outline, found, options);
  const { preset } = found;
  const taken = Object.values(outline.apps).map(({ title }) => title);
  const titles = [preset?.title, name === preset?.name ? preset.app : undefined];
  const title =
    options.title ??
    titles.find((one) => one && !taken.includes(one)) ??
    name.charAt(0).toUpperCase() + name.slice(1);
  return { name, title, path: options.path ?? `/${name}` };
}

function linksTo(links: string[], path: string): boolean {
  return links.some((link) => (path === '/' ? link === '/' : isUnder(link, withoutSlash(path))));
}

function hrefsIn(menu: unknown): string[] {
  return Array.isArray(menu)
    ? menu.flatMap((item?: MenuItem) => [String(item?.href), ...hrefsIn(item?.children)])
    : [];
}

/** What puts the app into the menu, and advice if that cannot be done. A title is enough for the default menu. */
async function intoMenu(
  file: string,
  { site, apps }: Outline,
  place: Place,
): Promise<{ additions: Addition[]; advice?: string }> {
  const entryOf = ({ title, path }: Omit<Place, 'name'>): MenuItem => ({
    title,
    href: `${withoutSlash(path)}/`,
  });
  const isMissing = site.menu !== undefined && !linksTo(hrefsIn(site.menu), place.path);
  const additions = isMissing ? [{ path: ['site', 'menu'], value: [entryOf(place)] }] : [];
  const { data: design } = siteSchema(resolve(dirname(file))).shape.design.safeParse(site.design);
  if (!design || design.menu !== undefined) return { additions };

  const advice = `The design shows its own menu. Link to ${entryOf(place).href} in it, or set site.design.menu`;
  // A live page is another address than the app's, and a copy of its menu would not follow its changes.
  if (design.folder === undefined) return { additions, advice: `${advice}.` };
  const parts = await DesignParts.read(design);
  if (linksTo(parts.links, place.path)) return { additions };
  const menu = parts.menu(design.content);
  if (!menu || site.menu !== undefined)
    return { additions, advice: `${advice}${menu ? ` to "${menu}"` : ''}.` };
  const own = parts.entries(menu);
  const titled = Object.values(apps).flatMap(({ title, path, siteHost }) =>
    title && siteHost.length === 0 && !linksTo(hrefsIn(own), path) ? [{ title, path }] : [],
  );
  return {
    additions: [
      { path: ['site', 'design'], value: { menu } },
      { path: ['site', 'menu'], value: [...own, ...[...titled, place].map(entryOf)] },
    ],
  };
}

function withAdditions(file: string, text: string, additions: Addition[]): string {
  return additions.reduce((edited, addition) => addToYaml(file, edited, addition), text);
}

/** The text with the additions. It throws unless the site then loads, and the path is the app's alone. */
function withApp(file: string, text: string, place: Place, additions: Addition[]): string {
  const outline = readOutline(file, text);
  checkFree(outline, place);
  const result = withAdditions(file, text, additions);
  if (outline.unset.length > 0) return result;
  let site: Site;
  try {
    site = new Site(loadConfig({ config: file }, result).config);
  } catch (error) {
    throw new ConfigError(
      `With the app added, the configuration would not load, so nothing was changed:\n${messageOf(error)}`,
    );
  }
  const mount = withoutSlash(place.path);
  if (mount && [mount, `${mount}/`].some((path) => site.pages?.find(path)))
    throw new ConfigError(`The site has a page at ${mount}. Choose another --path.`);
  return result;
}

/** The additions as one piece of YAML. Two of them may go under `site`, and a key must not be repeated. */
function describeAdditions(file: string, additions: Addition[]): string {
  return withAdditions(file, '', additions)
    .trimEnd()
    .replace(/^(?=.)/gm, '  ');
}

export async function add(url: string, options: AddOptions): Promise<void> {
  const address = checkArguments(url, options);
  const file = options.config ?? DEFAULT_FILE;
  const isNew = options.config === undefined && !existsSync(file);
  const text = isNew ? '' : readTextFile(file);
  const outline = readOutline(file, text);
  checkFree(outline, options);

  const { origin } = siteAddress(outline);
  const found = await identify(origin, address, options.host);
  const { backend, host, preset } = found;
  const twin = Object.entries(outline.apps).find(([, app]) =>
    app.backend.some((one) => withoutSlash(one) === backend),
  );
  if (twin && (options.path ?? options.name ?? options.host) === undefined)
    throw new ConfigError(`${backend} is already the app "${twin[0]}". To add it again, give it a --path.`);
  const place = choosePlace(outline, found, options);
  const { name, title, path } = place;
  const first: Entry = {
    title,
    path,
    backend,
    ...(host && { host }),
    ...(preset ? { preset: preset.name } : { blend: true }),
  };
  const { entry, findings } = await complete(origin, name, first);
  const menu = await intoMenu(file, outline, place);
  const additions = [{ path: ['apps'], value: { [name]: entry } }, ...menu.additions];

  const edit = (before: string): string => withApp(file, before, place, additions);
  if (options.dryRun) edit(text);
  else await replaceFile(file, () => (existsSync(file) ? editTextFile(file, edit) : Buffer.from(edit(''))));

  const notes = [
    menu.advice,
    outline.signIn && !preset?.settings.identity && `To log users in to it, set apps.${name}.identity.`,
    outline.unset.length > 0 &&
      `The rest of the file was not checked, because it needs ${outline.unset.join(', ')}.`,
    ...findings
      .filter(({ severity, kind }) => severity === 'fault' || kind === 'router')
      .map((one) => describe(one).trimEnd()),
    !options.dryRun &&
      `Once the gateway is started or reloaded, the app is at ${origin}${withoutSlash(path)}/`,
  ];
  console.log(
    [
      preset
        ? `This is ${preset.app}.`
        : "No preset fits this app, so it only takes the site's colours and font.",
      `${options.dryRun ? 'This would be added to' : isNew ? 'Created' : 'Added to'} ${file}:`,
      describeAdditions(file, additions),
      ...notes.filter(Boolean),
    ].join('\n\n'),
  );
}
