/** Gets a design from where it is kept. */
import type { DesignSettings } from '../../config/design-schema.ts';
import { ConfigError } from '../../config/error.ts';
import type { Config } from '../../config/schema.ts';
import { secretPaths } from '../../config/secret-paths.ts';
import { compileDesign } from './compile.ts';
import type { Design } from './design.ts';
import { Disk } from './disk.ts';
import { Download, type Downloaded } from './download.ts';
import { isRemote, nameOf } from './places.ts';
import type { Failure, Read, Role } from './resources.ts';

/** The design could not be had this time, through no fault of the settings. */
export class DesignUnreachable extends ConfigError {}

export interface Loaded {
  design: Design;
  /** What was fetched, by address, so that the next time can ask whether it has changed. */
  downloads: Map<string, Downloaded & { role: Role }>;
  /** Something did not answer, and is worth asking for again. */
  incomplete: boolean;
}

/** The design's address, less its password. */
export function pageOf({ from }: DesignSettings): URL {
  return Object.assign(new URL(from), { username: '', password: '', hash: '' });
}

/** Undefined if the page has not been fetched yet. */
function compileWith(config: Config, settings: DesignSettings, readRemote: Read): Design | undefined {
  const disk = settings.folder === undefined ? undefined : new Disk(settings.folder, secretPaths(config));
  const read: Read = (url, role) => (isRemote(url) ? readRemote(url, role) : disk?.read(url, role));
  const url = pageOf(settings);
  const page = read(url, 'page');
  if (!page || 'body' in page)
    return page && compileDesign({ settings, page, read, disk, pages: config.site.pages });
  const Fault = isRemote(url) ? DesignUnreachable : ConfigError;
  throw new Fault(`site.design.from: ${nameOf(url)} cannot be used: ${page.reason}`);
}

/** What can be had at once: a design on disk, with the stylesheets of other hosts left as they are. */
export function readDesign(config: Config): Design | undefined {
  const { design } = config.site;
  return design && compileWith(config, design, () => undefined);
}

/** Compiling shows which files are wanted, and a stylesheet wants more, so it goes round until none is. */
export async function loadDesign(config: Config, settings: DesignSettings, last?: Loaded): Promise<Loaded> {
  const known = last?.downloads ?? new Map<string, never>();
  const fetched = new Map<string, Downloaded | Failure>();
  const download = new Download(settings.from);
  let incomplete = false;
  // What was wanted last time is asked for at once, so that one round is usually enough.
  let wanted = [...known].map(([url, { role }]): [string, Role] => [url, role]);
  try {
    for (;;) {
      for (const [index, result] of (await download.all(wanted, known)).entries()) {
        const [url, role] = wanted[index] as [string, Role];
        const passing = 'reason' in result && result.passing === true;
        incomplete ||= passing;
        fetched.set(url, (passing && role !== 'page' && known.get(url)) || result);
      }
      const missing = new Map<string, Role>();
      const downloads: Loaded['downloads'] = new Map();
      const design = compileWith(config, settings, ({ href }, role) => {
        const found = fetched.get(href);
        if (!found) missing.set(href, role);
        else if ('body' in found) downloads.set(href, { ...found, role });
        return found;
      });
      if (design && missing.size === 0) return { design, downloads, incomplete };
      wanted = [...missing];
    }
  } catch (error) {
    throw incomplete && error instanceof ConfigError ? new DesignUnreachable(error.message) : error;
  }
}
