import { isAbsolute } from 'node:path';
import type { Config } from './schema.ts';

/** The sections whose files are the gateway's own. Their paths are absolute once they are loaded. */
const SECTIONS = new Set(['file', 'log', 'tls', 'signIn']);

function pathsIn(value: unknown): string[] {
  if (typeof value === 'string') return isAbsolute(value) ? [value] : [];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(pathsIn) : [];
}

/** The configuration's file, and the logs, keys and password files that it names. */
export function secretPaths(config: Config): string[] {
  return Object.entries(config).flatMap(([key, value]) => (SECTIONS.has(key) ? pathsIn(value) : []));
}
