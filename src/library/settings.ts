import { loadConfig, parseConfig } from '../config/load.ts';
import type { Config, Settings } from '../config/schema.ts';

/** A string names a YAML or JSON file. In an object, relative paths start at the working directory. */
export function configFrom(settings: Settings | string): Config {
  return typeof settings === 'string'
    ? loadConfig({ config: settings }).config
    : parseConfig({ settings, folder: process.cwd() });
}
