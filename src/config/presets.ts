/** Presets: what is known about one app, as a folder of data. */

import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import postcss, { CssSyntaxError } from 'postcss';
import { z } from 'zod';
import { ConfigError } from '../http/errors.ts';
import { loginKeys } from './access-schema.ts';
import { extraPaths, verbatim } from './moving-schema.ts';
import { problemsError, suggest, validate } from './problems.ts';
import { ruleSchema, selector } from './rule-schema.ts';
import { readTextFile } from './text-file.ts';
import { findPath, nonEmptyText, oneOrMore, parsedBy } from './values.ts';
import { YamlFile } from './yaml-file.ts';

const BUILT_IN = fileURLToPath(new URL('../../presets', import.meta.url));
const DATA_FILE = 'preset.yaml';
const STYLE_FILE = 'style.css';
const IS_PATH = /[./\\]/;

/** Cheerio's additions to CSS. */
const NOT_CSS = /:(i?contains|eq|[gl]t|first|last|even|odd|parent|header|selected|input|button)(?![\w-])/i;

const hidden = oneOrMore(
  selector.refine((value) => !NOT_CSS.test(value), 'browsers do not know this selector: use plain CSS'),
).default([]);

/** The only keys of an app that a preset may set. None of them grants access, names a file or holds a password. */
const settings = z.strictObject({
  identity: z.strictObject(loginKeys).optional(),
  blend: z.boolean().default(true),
  frame: z.enum(['inline', 'iframe']).optional(),
  hideMount: z.boolean().optional(),
  alwaysPrefix: z.boolean().optional(),
  extraPaths,
  verbatim,
  rules: z.array(ruleSchema).default([]),
});

const presetSchema = z.strictObject({
  app: nonEmptyText,
  versions: oneOrMore(nonEmptyText).default([]),
  title: nonEmptyText.optional(),
  recognize: oneOrMore(selector).default([]),
  hide: z.strictObject({ branding: hidden, login: hidden, logout: hidden }).prefault({}),
  settings: settings.prefault({}),
});

export interface Preset extends z.output<typeof presetSchema> {
  /** As the configuration names it. */
  name: string;
  isBuiltIn: boolean;
  css: string;
  /** The files that it is read from, whether or not they exist. */
  files: string[];
}

export function presetNames(): string[] {
  return readdirSync(BUILT_IN)
    .filter((name) => existsSync(join(BUILT_IN, name, DATA_FILE)))
    .sort();
}

/** Refuses a link that leads out of the folder, because the stylesheet is served to everyone. */
function readInFolder(file: string): string {
  if (existsSync(file) && dirname(realpathSync(file)) !== realpathSync(dirname(file)))
    throw new ConfigError(`${file}: a preset's file cannot be a link to another folder`);
  return readTextFile(file);
}

function readStyles(file: string): string {
  const css = existsSync(file) ? readInFolder(file) : '';
  try {
    postcss.parse(css, { map: false });
    return css;
  } catch (error) {
    throw error instanceof CssSyntaxError ? new ConfigError(`${file}:${error.line}: ${error.reason}`) : error;
  }
}

function folderOf(name: string, base: string): string {
  if (IS_PATH.test(name)) return findPath('folder', base, name);
  const names = presetNames();
  if (names.includes(name)) return join(BUILT_IN, name);
  const own = existsSync(join(base, name, DATA_FILE));
  const hint = own ? `For your own folder, write "./${name}".` : suggest(name.toLowerCase(), names);
  throw new ConfigError(`there is no preset "${name}". ${hint}`);
}

/** `name` is a built-in preset's, or a path from `base`. Variables are not substituted, so it cannot read secrets. */
export function readPreset(name: string, base = '.'): Preset {
  const folder = folderOf(name, base);
  const [dataFile, styleFile] = [join(folder, DATA_FILE), join(folder, STYLE_FILE)];
  const yaml = new YamlFile(dataFile, readInFolder(dataFile));
  const result = validate(presetSchema, yaml.data);
  if ('problems' in result) throw problemsError(result.problems, (path) => yaml.where(path));
  return {
    ...result.value,
    name,
    isBuiltIn: folder === join(BUILT_IN, name),
    css: readStyles(styleFile),
    files: [dataFile, styleFile],
  };
}

/** The JSON Schema lists the built-in names, so that an editor offers them. */
export function presetKey(folder: string): z.ZodType<Preset, string> {
  return z
    .string()
    .meta({ anyOf: [{ enum: presetNames() }, { pattern: IS_PATH.source }] })
    .transform(parsedBy((name: string) => readPreset(name, folder)))
    .describe('What is known about this app: a name, or a folder such as ./my-app');
}
