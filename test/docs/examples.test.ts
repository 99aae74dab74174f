import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { expect, test } from 'vitest';
import { readGroup } from '../../src/cli/site-tests/group.ts';
import { parseConfig } from '../../src/config/load.ts';
import { readPreset } from '../../src/config/presets.ts';
import { SOURCES } from '../../src/config/sign-in-schema.ts';
import { YamlFile } from '../../src/config/yaml-file.ts';
import { folder } from '../support/gateway.ts';
import { matches, PAGES, tokensOf } from './manual.ts';

const EXAMPLES = PAGES.flatMap((page) =>
  tokensOf(page)
    .filter(({ type, info }) => type === 'fence' && /^ya?ml\b/.test(info))
    .map(({ map, content }) => [`${page}:${map[0] + 1}`, content]),
);

const LONG_ENOUGH = 'x'.repeat(32);
const ENVIRONMENT = new Proxy({}, { get: () => LONG_ENOUGH });
const MISSING = /there is no (file|folder) at (\S+)/g;

/** Adds the required keys that an example leaves out. It changes none that the example has. */
function complete(settings, text) {
  if (/\b(identity|signed-in)\b|"(user|group):/.test(text)) settings.signIn ??= {};
  const { signIn, site } = settings;
  if (signIn) {
    signIn.secret ??= LONG_ENOUGH;
    if (!SOURCES.some((source) => signIn[source])) signIn.htpasswd = { file: 'users', groups: 'groups' };
    if (signIn.app) settings.apps = { [signIn.app]: { preset: 'phpbb' }, ...settings.apps };
  }
  if (site?.design) site.design = { from: 'index.html', content: 'main', ...site.design };
  for (const [name, app] of Object.entries(settings.apps ?? {}))
    if (!app.backend) settings.apps[name] = { path: `/${name}`, backend: 'http://127.0.0.1:8081', ...app };
  return settings;
}

/** Loads the settings, once the files and folders that they name have been made in `root`. */
function loadWithFiles(settings, text, root) {
  const load = () => parseConfig({ settings, folder: root });
  try {
    return load();
  } catch (error) {
    const groups = matches(text, /group:(\w+)/g).map((name) => `${name}: alice\n`);
    for (const [, kind, path] of error.message.matchAll(MISSING)) {
      if (!path.startsWith(root)) throw error;
      mkdirSync(kind === 'folder' ? path : dirname(path), { recursive: true });
      if (kind === 'file') writeFileSync(path, path.endsWith('groups') ? groups.join('') : '');
    }
    return load();
  }
}

/** The server's own folders become relative, so that nothing outside the scratch folder is read or made. */
const inScratch = (_, value) =>
  typeof value === 'string' && isAbsolute(value) && /^\/(etc|srv|usr|var)\//.test(value)
    ? `.${value}`
    : value;

test('the manual has examples', () => expect(EXAMPLES.length).toBeGreaterThan(30));

test.each(EXAMPLES)('the example at %s loads', (place, text) => {
  const root = folder({ 'example/preset.yaml': text });
  const yaml = new YamlFile(place, text);
  yaml.substitute(ENVIRONMENT);
  const written = JSON.parse(JSON.stringify(yaml.data), inScratch);
  if (written.cases) expect(readGroup(join(root, 'example/preset.yaml')).group.cases).not.toEqual([]);
  else if (written.app) expect(readPreset('./example', root).app).toBe(written.app);
  else expect(loadWithFiles(complete(written, text), text, root)).toHaveProperty('listen');
});
