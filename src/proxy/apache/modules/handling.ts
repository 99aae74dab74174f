/** What a file is taken for: its handler, its type and its filters, from mod_mime, the core and mod_php. */
import { expectCount } from '../arguments.ts';
import { Invalid, Unsupported } from '../errors.ts';
import { parseString } from '../expression/parse.ts';
import type { Pass, Text } from '../pass.ts';
import { adding, type Context, type Readers, setting } from '../scope.ts';
import { lowerCase } from '../syntax.ts';

type Trait = 'handler' | 'type' | 'charset' | 'encoding' | 'filter';

/** What a directive said, and where. An empty value takes back what a weaker one said. */
export interface Said {
  value: string;
  where: string;
}

export interface HandlingSettings {
  byExtension?: (Said & { trait: Trait; extension: string })[];
  handler?: { text: Text; where: string };
  forcedType?: Said;
  defaultCharset?: string;
  /** Why PHP does not run here. Empty where it is turned on again. */
  phpOff?: string;
}

/** Whatever else they are called, these only compress. */
const HARMLESS_FILTERS = /^(?:(?:deflate|brotli_compress|inflate);?)+$/i;
/** The settings of PHP's that guard a script. The rest only tune it. */
const PHP_GUARDS = /^(auto_prepend_file|open_basedir)$/;

function byExtension({ scope, where }: Context, trait: Trait, value: string, extensions: string[]): void {
  expectCount(extensions, 1, Infinity);
  for (const written of extensions) {
    const extension = lowerCase(written).replace(/^\./, '');
    scope.byExtension = adding(scope.byExtension, { trait, extension, value, where });
  }
}

function adds(trait: Trait): Readers[string] {
  return (context, [value = '', ...extensions]) => byExtension(context, trait, lowerCase(value), extensions);
}

function removes(trait: Trait): Readers[string] {
  return (context, extensions) => byExtension(context, trait, '', extensions);
}

function filters(_: Context, [names = '']: string[]): void {
  if (!HARMLESS_FILTERS.test(names)) throw new Unsupported(`the filter ${names} is not followed`);
}

function php({ scope, where, stricter }: Context, args: string[]): void {
  expectCount(args, 2);
  const [name = '', value = ''] = args.map(lowerCase);
  if (name === 'engine') scope.phpOff = /^(on|1)$/.test(value) ? '' : `${where} turns PHP off`;
  else if (PHP_GUARDS.test(name) && !/^(none)?$/.test(value))
    scope.phpOff = stricter(
      `${name} cannot be passed on, so PHP does not run here. Set it in .user.ini or the pool`,
    );
}

function serverOnly(): never {
  throw new Invalid('it is not allowed in .htaccess');
}

export const HANDLING: Readers = {
  addhandler: adds('handler'),
  addtype: adds('type'),
  addcharset: adds('charset'),
  addencoding: adds('encoding'),
  removehandler: removes('handler'),
  removetype: removes('type'),
  removecharset: removes('charset'),
  removeencoding: removes('encoding'),
  sethandler({ scope, home, where }, args) {
    expectCount(args, 1);
    scope.handler = { text: parseString(args[0] as string, home), where };
  },
  forcetype({ scope, where }, args) {
    expectCount(args, 1);
    scope.forcedType = { value: lowerCase(args[0] as string).replace(/^none$/, ''), where };
  },
  adddefaultcharset({ scope }, args) {
    expectCount(args, 1);
    scope.defaultCharset = (args[0] as string).replace(/^off$/i, '').replace(/^on$/i, 'iso-8859-1');
  },
  addoutputfilter(context, [names = '', ...extensions]) {
    if (HARMLESS_FILTERS.test(names)) return;
    const note = context.stricter(
      `the filter ${names} is not followed, so the files that it covers are closed`,
    );
    byExtension(context, 'filter', note, extensions);
  },
  addoutputfilterbytype: filters,
  setoutputfilter: filters,
  setinputfilter: filters,
  php_flag: php,
  php_value: php,
  php_admin_flag: serverOnly,
  php_admin_value: serverOnly,
};

/** Apache goes by every extension of a name, so that `a.php.png` has those of both. The last one said wins. */
export function traitOf(pass: Pass, trait: Trait): Said | undefined {
  const entries = pass.scopes
    .flatMap((scope) => scope.byExtension ?? [])
    .filter((one) => one.trait === trait);
  if (entries.length === 0) return undefined;
  const name = lowerCase(pass.filename.slice(pass.filename.lastIndexOf('/') + 1));
  const said = name
    .split('.')
    .slice(1)
    .map((extension) => entries.findLast((one) => one.extension === extension));
  // The last extension has a type of its own, which an earlier one's does not replace.
  if (trait === 'type' && said.at(-1)) return said.at(-1);
  const earlier = said.findLast((one) => one?.value && (trait !== 'type' || runsProgram(one.value)));
  return earlier ?? said.at(-1);
}

/** Whether a handler, or a type that stands for one, is a program's. A name that no module claims sends the file. */
export function runsProgram(name: string): boolean {
  return /php|cgi|perl|python|wsgi|ruby|lua|asp|jsp|mono|jakarta|httpd|^proxy:|-script$|^(server-|type-map|imap-file|send-as-is|dav|isapi)|server-parsed/i.test(
    name.replace(/^(text\/x-(perl|python|ruby|lua|php)|(application|text)\/(x-)?(java|ecma)script).*/, ''),
  );
}

export interface Handling {
  handler: Said | undefined;
  type: Said | undefined;
}

export function handlingOf(pass: Pass): Handling {
  const set = setting(pass, 'handler');
  const forced = set && { value: lowerCase(set.text(pass)).replace(/^none$/, ''), where: set.where };
  const strongest = (...said: (Said | undefined)[]): Said | undefined =>
    said.find((one) => one?.value) ?? said.find(Boolean);
  const forcedType = setting(pass, 'forcedType');
  return {
    handler: strongest(pass.handler, forced, traitOf(pass, 'handler')),
    type: strongest(pass.type, forcedType?.value ? forcedType : undefined, traitOf(pass, 'type')),
  };
}
