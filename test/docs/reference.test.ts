import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { jsonSchema } from '../../src/config/schema.ts';
import { cli } from '../support/process.ts';
import { codeIn, matches, read, sectionsOf } from './manual.ts';

const SCHEMA = jsonSchema();

/** Each key below `schema` as `[path, schema]`. The items of a list have the list's path, and an app is `NAME`. */
function keysOf(schema, path = [], followed = []) {
  if (schema.$ref) {
    const target = schema.$ref.split('/').reduce((node, step) => (step === '#' ? SCHEMA : node[step]), null);
    return followed.includes(schema.$ref) ? [] : keysOf(target, path, [...followed, schema.$ref]);
  }
  const forms = [schema.anyOf, schema.allOf, schema.oneOf, schema.items].flat().filter(Boolean);
  const named = path.join() === 'apps' ? { NAME: schema.additionalProperties } : (schema.properties ?? {});
  return [
    ...forms.flatMap((form) => keysOf(form, path, followed)),
    ...Object.entries(named).flatMap(([name, child]) => [
      [[...path, name].join('.'), child],
      ...keysOf(child, [...path, name], followed),
    ]),
  ];
}

const KEYS = new Map(keysOf(SCHEMA));

/** Each key of the reference's tables, with its row's default. A section may say under which keys its own go. */
const LISTED = new Map(
  sectionsOf('docs/configuration.md').flatMap(({ text, rows }) => {
    const parents = codeIn(/These keys go under ((?:`[^`]+`(?: or )?)+)/.exec(text)?.[1] ?? '');
    const prefixes = parents.length > 0 ? parents.map((parent) => `${parent}.`) : [''];
    return rows.flatMap(([names, stated]) =>
      codeIn(names).flatMap((name) => prefixes.map((prefix) => [prefix + name, stated])),
    );
  }),
);

const sorted = (names) => [...new Set(names)].sort();
const namesIn = (file, heading) =>
  sectionsOf(file)
    .find((section) => section.heading === heading)
    .rows.flatMap(([names]) => codeIn(names));

test('the reference has every key of the configuration', () => {
  const all = [...KEYS.keys()];
  const innermost = all.filter((key) => !all.some((other) => other.startsWith(`${key}.`)));
  expect(innermost).toContain('apps.NAME.timeouts.connect');
  expect(innermost.filter((key) => !LISTED.has(key))).toEqual([]);
});

test('the reference has no key that the configuration lacks', () => {
  expect([...LISTED.keys()].filter((key) => !KEYS.has(key))).toEqual([]);
});

test('the reference states the defaults of the schema', () => {
  const defaults = [...KEYS].filter(([, schema]) => /string|number|boolean/.test(typeof schema.default));
  const wrong = defaults
    .map(([key, schema]) => [key, String(schema.default).replace(' ', '')])
    .filter(([key, value]) => !codeIn(LISTED.get(key) ?? '').includes(value));
  expect(defaults.length).toBeGreaterThan(30);
  expect(wrong).toEqual([]);
});

test('the reference has exactly the commands, and the flags of each', async () => {
  const help = async (...command) => (await cli([...command, '--help'])).stdout.replace(/^Examples:.*/ms, '');
  const commands = matches(await help(), /^ {2}(?!help )([a-z][\w-]*) /gm);
  const flagsOf = async (command) => {
    const lines = matches(await help(command), /^ {2}((?:-\w, )?--[\w-]+)/gm);
    return sorted(lines.filter((line) => !line.endsWith('--help')).flatMap((line) => line.split(', ')));
  };
  const actual = await Promise.all(commands.map(async (command) => [command, await flagsOf(command)]));
  const listed = sectionsOf('docs/commands.md').flatMap(({ heading, rows }) =>
    matches(heading, /^`pseudoframe (\S+)`$/g).map((command) => [
      command,
      sorted(rows.flatMap(([flags]) => matches(flags, /`(-[\w-]+)/g))),
    ]),
  );
  expect(commands).toContain('serve');
  expect(Object.fromEntries(listed)).toEqual(Object.fromEntries(actual));
});

test('the reference has every environment variable that the source names', () => {
  const source = readdirSync('src', { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => read(`src/${name}`))
    .join('\n');
  const used = [
    ...matches(source, /process\.env\.([A-Z_]+)/g),
    ...matches(source, /\b(PSEUDOFRAME_[A-Z_]+)/g),
  ];
  const listed = namesIn('docs/commands.md', 'Environment variables');
  expect(used).toContain('NO_COLOR');
  expect(used.filter((name) => !listed.includes(name))).toEqual([]);
});

test.each([
  ['fault codes', 'src/http/fault.ts', 'FAULTS', 'docs/logs.md', 'Fault codes', ['visitor-left']],
  [
    "doctor's findings",
    'src/cli/doctor/findings.ts',
    'KINDS',
    'docs/troubleshooting.md',
    "What `doctor`'s findings mean",
    [],
  ],
])('the manual has exactly the %s', (_, file, table, page, heading, others) => {
  const [entries] = matches(read(file), new RegExp(`^const ${table} = \\{$(.*?)^\\}`, 'gms'));
  expect(sorted(namesIn(page, heading))).toEqual(
    sorted([...matches(entries, /^ {2}'?([\w-]+)'?:/gm), ...others]),
  );
});
