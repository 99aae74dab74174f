import { dirname, resolve } from 'node:path';
import { ConfigError } from '../http/errors.ts';
import { inconsistencies } from './consistency.ts';
import { applyPresets, shareSignInServiceCookies } from './derived.ts';
import { problemsError, validate } from './problems.ts';
import { type Config, configSchema, type Settings } from './schema.ts';
import { readTextFile } from './text-file.ts';
import { FULL_ADDRESS } from './values.ts';
import { YamlFile } from './yaml-file.ts';

export interface ConfigFlags {
  config?: string | undefined;
  listen?: string | undefined;
  app?: string[] | undefined;
  design?: string | undefined;
  content?: string | undefined;
}

/** Settings as plain data, which can be sent to a worker, and where their relative paths start. */
export interface ConfigSource {
  settings: unknown;
  folder: string;
  file?: string | undefined;
}

export function parseConfig(
  { settings, folder, file }: ConfigSource,
  where: (path: PropertyKey[]) => string = () => 'configuration',
): Config {
  const result = validate(configSchema(folder), settings);
  if ('problems' in result) throw problemsError(result.problems, where);
  applyPresets(result.value, settings as Settings);
  const problems = inconsistencies(result.value);
  if (problems.length > 0) throw problemsError(problems, where);
  shareSignInServiceCookies(result.value);
  return { ...result.value, file };
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Sets `site.design`. A relative path in a flag starts at the current folder, not at the configuration's. */
function applyDesignFlags(settings: Record<string, unknown>, { design, content }: ConfigFlags): void {
  settings.site ??= {};
  const { site } = settings;
  if (!isRecord(site)) return;
  const from = design === undefined || FULL_ADDRESS.test(design) ? design : resolve(design);
  const merged = {
    ...(isRecord(site.design) && site.design),
    ...(from && { from }),
    ...(content && { content }),
  };
  if (!merged.from || !merged.content)
    throw new ConfigError('--design and --content go together: --design index.html --content "#content"');
  site.design = merged;
}

/** Adds the flags to the settings, and returns the flag behind each key that they set. */
function applyFlags(settings: Record<string, unknown>, flags: ConfigFlags): Map<string, string> {
  const origins = new Map<string, string>();
  if (flags.listen !== undefined) {
    settings.listen = flags.listen;
    origins.set('listen', '--listen');
  }
  if (flags.design !== undefined || flags.content !== undefined) {
    applyDesignFlags(settings, flags);
    origins.set('site.design', '--design');
  }
  for (const flag of flags.app ?? []) {
    const [, path, backend] = /^([^=]+)=(.+)$/.exec(flag) ?? [];
    if (!path) throw new ConfigError(`--app ${flag}: write PATH=URL, such as /wiki=http://127.0.0.1:8081`);
    settings.apps ??= {};
    if (!isRecord(settings.apps)) break;
    const stem = path.replace(/\W+/g, '-').replace(/^-|-$/g, '') || 'app';
    let name = stem;
    for (let n = 2; Object.hasOwn(settings.apps, name); n++) name = `${stem}-${n}`;
    const word = path.split('/').findLast(Boolean) ?? 'Home';
    settings.apps[name] = { title: word.charAt(0).toUpperCase() + word.slice(1), path, backend };
    origins.set(`apps.${name}`, `--app ${flag}`);
  }
  return origins;
}

/** `text` stands in for the content of the file. */
export function loadConfig(flags: ConfigFlags, text?: string): { config: Config; source: ConfigSource } {
  const file =
    flags.config === undefined ? undefined : new YamlFile(flags.config, text ?? readTextFile(flags.config));
  file?.substitute(process.env);
  const settings = file?.data ?? {};
  const origins = isRecord(settings) ? applyFlags(settings, flags) : undefined;
  const source = {
    settings,
    folder: resolve(dirname(flags.config ?? '.')),
    file: flags.config && resolve(flags.config),
  };
  const config = parseConfig(
    source,
    (path) => origins?.get(path.slice(0, 2).join('.')) ?? file?.where(path) ?? 'configuration',
  );
  return { config, source };
}
