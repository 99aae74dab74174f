import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { loadConfig } from '../../src/config/load.ts';
import { folder } from '../support/gateway.ts';

const load = (text, flags = {}, files = {}) =>
  loadConfig({ config: join(folder({ 'site.yaml': text, ...files }), 'site.yaml'), ...flags }).config;
const APP = 'apps:\n  wiki:\n    backend: http://127.0.0.1:1\n';

test.each([
  ['listn: 80', 'site.yaml:1: listn: unknown key. Did you mean "listen"?'],
  [`${APP}    tilte: Wiki`, 'site.yaml:4: apps.wiki.tilte: unknown key. Did you mean "title"?'],
  ['apps:\n  wiki:\n    url: http://a', 'site.yaml:3: apps.wiki.url: unknown key. Did you mean "backend"?'],
  ['apps:\n  wiki:\n    title: Wiki', 'site.yaml:2: apps.wiki.backend: this key is required'],
  [
    'apps:\n  wiki:\n    backend: localhost:81',
    'site.yaml:3: apps.wiki.backend: a backend needs a scheme: write "http://localhost:81"',
  ],
  [
    'apps:\n  wiki:\n    backend:\n      - http://a\n      - ftp://b',
    'site.yaml:5: apps.wiki.backend[1]: the scheme must be',
  ],
  [`${APP}    path: wiki`, 'site.yaml:4: apps.wiki.path: a mount starts with a slash: write "/wiki"'],
  [`${APP}    path: /_pseudoframe`, 'is reserved'],
  [
    `${APP}    uploads: { maxBodySize: huge }`,
    'site.yaml:4: apps.wiki.uploads.maxBodySize: "huge" is not a size such as',
  ],
  [
    `${APP}    rules:\n      - remove: "p["`,
    'site.yaml:5: apps.wiki.rules[0].remove: "p[" is not a CSS selector',
  ],
  [
    `${APP}    rules:\n      - remove: #banner`,
    'site.yaml:5: apps.wiki.rules[0].remove: write a CSS selector, in quotes if it starts with #',
  ],
  [`${APP}    rules:\n      - move: p`, 'site.yaml:5: apps.wiki.rules[0]: move needs slot'],
  [`${APP}    headers: { request: { set: { Host: a } } }`, 'the gateway owns this header'],
  [`${APP}    headers: { response: { set: { A: "x\\r\\ny" } } }`, 'one line of ASCII'],
  [`${APP}  blog:\n    backend: http://a`, 'site.yaml:4: apps.blog.path: "wiki" already answers here'],
  [
    'apps:\n  a:\n    backend: fastcgi://a:9000',
    'site.yaml:3: apps.a.backend: a FastCGI backend needs `root`',
  ],
  ['site:\n  menuPosition: tpo', 'site.yaml:2: site.menuPosition: "tpo" is not allowed. Did you mean "top"?'],
  [
    'site:\n  menu:\n    - { title: A, href: "javascript:x" }',
    'site.yaml:3: site.menu[0].href: start with /',
  ],
  ['site:\n  logo: gone.svg', 'site.yaml:2: site.logo: there is no file at'],
  ['site:\n\ttitle: A', 'site.yaml:2: Tabs are not allowed as indentation: indent with spaces'],
  ['site:\n  title: *News', /site.yaml:2: Unresolved alias.*\n +title: \*News$/],
  ['listen: 1\nlisten: 2', 'site.yaml:2: Map keys must be unique'],
  ['listen: localhost', 'site.yaml:1: listen: "localhost" is not HOST:PORT'],
  ['apps: [a]', 'site.yaml:1: apps: expected keys and values'],
  [`\nlisten: $\{NOT_SET}`, 'site.yaml:2: the environment variable NOT_SET is not set'],
  [Buffer.from('site:\n  title: Caf\xE9', 'latin1'), 'site.yaml:2: this line is not UTF-8'],
])('%j is refused with its place and a fix', (text, message) => expect(() => load(text)).toThrow(message));

const DIGITS = '12345678901234567890123456789012';
const OIDC = 'signIn:\n  oidc:\n    issuer: https://a.test\n';

test.each([
  [`signIn:\n  secret: ${DIGITS}`, '2: signIn.secret'],
  [`signIn:\n  secret: ${DIGITS}e999`, '2: signIn.secret'],
  [`signIn:\n  secret:\n    - ${DIGITS}`, '3: signIn.secret[0]'],
  [`${OIDC}    clientId: ${DIGITS}`, '4: signIn.oidc.clientId'],
  [`${APP}    cookies: { share: 1234 }`, '4: apps.wiki.cookies.share'],
  [`${APP}    host: 1234`, '4: apps.wiki.host'],
])('%j asks for quotes, and does not show the number', (text, place) => {
  expect(() => load(text)).toThrow(
    `site.yaml:${place}: expected text, but YAML reads this as a number: put it in quotes`,
  );
  expect(() => load(text)).not.toThrow(/1\.?2345/);
});

test.each([
  ['signIn:\n  secret: @hidden', 2],
  ['signIn:\n  secret: *hidden', 2],
  ['signIn:\n  secret: |hidden', 2],
  ['signIn:\n  secret:\n    - old\n    - "new"hidden', 4],
  [`${OIDC}    clientSecret: hidden: too`, 4],
  ['signIn:\n  ldap: { password: %hidden }', 2],
  ['counters: redis://:hidden@cache: 6379', 1],
])('the syntax error in %j gives its line, and not the secret', (text, line) => {
  expect(() => load(text)).toThrow(RegExp(`site.yaml:${line}: .*put it in 'single quotes'$`));
  expect(() => load(text)).not.toThrow(/hidden/);
});

test("a pages folder that overlaps a backend's root is refused", () => {
  const text = 'site: { pages: www/pages }\napps:\n  a:\n    backend: fastcgi://a:1\n    root: www';
  expect(() => load(text, {}, { 'www/pages/a.md': '' })).toThrow(
    /site.yaml:5: apps.a.root: overlaps .* would run as a template/,
  );
});

test.each([
  ['a BOM', (text) => `\uFEFF${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16LE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['UTF-16BE with no BOM', (text) => Buffer.from(text, 'utf16le').swap16()],
])('a file with %s loads like a clean one', (_, save) => {
  const text = `site:\n  title: Café 日本\n${APP}`;
  expect(load(save(text))).toEqual({ ...load(text), file: expect.any(String) });
});

test('variables fill values, keep their type, and cannot add structure', () => {
  vi.stubEnv('TITLE', 'a: [b').stubEnv('WORKERS', '3');
  onTestFinished(() => vi.unstubAllEnvs());
  const config = load(`workers: $\{WORKERS}\nlisten: :$\{NOT_SET:-81}\nsite:\n  title: $\{TITLE} $$\{KEPT}`);
  expect(config).toMatchObject({
    workers: 3,
    listen: { host: '0.0.0.0', port: 81 },
    site: { title: `a: [b $\{KEPT}` },
  });
});

test('flags alone make a site, add to a file, and are named in their faults', () => {
  expect(loadConfig({ app: ['/tools/db=http://a/'] }).config.apps).toMatchObject({
    'tools-db': { title: 'Db', path: '/tools/db' },
  });
  expect(Object.keys(load(APP, { app: ['/wiki=http://b'] }).apps)).toEqual(['wiki', 'wiki-2']);
  expect(() => loadConfig({ app: ['/a=b'] })).toThrow('--app /a=b: apps.a.backend: a backend needs a scheme');
  expect(() => loadConfig({ app: ['http://a'] })).toThrow('write PATH=URL');
});

test('the sample configurations load', () => {
  const [configMap] = parseAllDocuments(readFileSync('config/kubernetes.yaml', 'utf8'));
  expect(load(configMap.toJS().data['pseudoframe.yaml']).apps).toHaveProperty('wiki');
  expect(loadConfig({ config: 'config/classic.yaml' }).config.apps).toHaveProperty('perl');
});

test('a number in quotes is read as the number', () => {
  const config = load(`workers: "2"\nsite: { sizes: { menu: "180" } }\n${APP}    uploads: { maxFiles: "5" }`);
  expect([config.workers, config.site.sizes.menu, config.apps.wiki.uploads.maxFiles]).toEqual([2, 180, 5]);
  expect(() => load(`${APP}    uploads: { maxFiles: five }`)).toThrow('maxFiles: expected a whole number');
  expect(() => load(`${APP}    concurrency: { max: "0" }`)).toThrow('concurrency.max');
});
