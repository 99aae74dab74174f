import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { doctor } from '../../src/cli/doctor.ts';
import { site } from '../support/fastcgi.ts';
import { folder } from '../support/gateway.ts';
import { backend, reply } from '../support/http.ts';
import { membersApp } from '../support/members.ts';
import { CLI, cli, run } from '../support/process.ts';
import { SECRET } from '../support/sign-in.ts';

const page = (body, headers?) => reply(`<!DOCTYPE html><body>${body}`, headers);
const paths = (answers) => (req, res) => (answers[req.url] ?? reply('Not found', {}, 404))(req, res);

async function examine(answer, { base = '', args = [], ...app } = {}) {
  const origin = await backend(answer);
  if (!answer) await origin.close();
  const config = {
    site: { url: 'http://www.test' },
    apps: { forum: { path: '/forum', backend: origin.url + base, ...app } },
  };
  const result = await cli(
    ['doctor', '--json', ...args],
    folder({ 'pseudoframe.yaml': JSON.stringify(config) }),
  );
  return { ...result, ...JSON.parse(result.stdout || '{}'), seen: origin.seen };
}

test.each([
  ['unreachable-backend', 'apps.forum.backend', undefined],
  ['unreachable-backend', 'error log', (req) => req.socket.destroy()],
  ['wrong-virtual-host', 'apps.forum.host', paths({})],
  ['wrong-virtual-host', 'apps.forum.host', reply('<title>Apache2 Debian Default Page: It works</title>')],
  [
    'wrong-virtual-host',
    'apps.forum.host to forum.example.org',
    reply('', { location: 'http://forum.example.org/' }, 301),
  ],
  ['redirect-loop', 'apps.forum.host', reply('', { location: '/' }, 302)],
  ['backend-leak', 'add http://10.0.0.7 to apps.forum.aliases', page('<img src="http://10.0.0.7/a.png">')],
  [
    'escaping-link',
    'apps.forum.backend',
    page('<link rel="stylesheet" href="/shared/a.css">'),
    { base: '/bb/' },
  ],
  [
    'colliding-link',
    'apps.forum.alwaysPrefix',
    paths({ '/': page('<a href="/forum/view">a</a>'), '/forum/view': page('') }),
  ],
  ['broken-asset', 'apps.forum.backend', paths({ '/': page('<script src="/gone.js"></script>') })],
  ['broken-page', 'log.trace', reply('<body>Fatal', {}, 500)],
  ['rejected-cookie', 'tls', page('', { 'set-cookie': 's=1; Secure' })],
  [
    'csp-conflict',
    'apps.forum.aliases',
    page('<script src="/a.js"></script>', {
      'content-security-policy': 'script-src https://old.example.org',
    }),
  ],
  ['undeclared-charset', 'apps.forum.headers.response.set', page('', { 'content-type': 'text/html' })],
  ['not-framed', 'Content-Type', page('', { 'content-type': 'text/plain' })],
])('finds %s, and names %s', async (kind, fix, answer, options?) => {
  const { code, findings } = await examine(answer, options);
  expect([code, findings]).toMatchObject([
    1,
    [
      {
        kind,
        app: 'forum',
        url: expect.stringContaining('http://www.test/forum/'),
        fix: expect.stringContaining(fix),
      },
    ],
  ]);
});

test("finds files outside the app's folder that the app at / does not have either", async () => {
  const style = reply('', { 'content-type': 'text/css' });
  const links = '<link rel="stylesheet" href="/shared/a.css"><link rel="stylesheet" href="/site/a.css">';
  const [forum, home] = [await backend(page(links)), await backend(paths({ '/site/a.css': style }))];
  const flags = ['--app', `/forum=${forum.url}/bb`, '--app', `/=${home.url}`];
  const { stdout } = await cli(['doctor', 'forum', '--json', ...flags], folder());
  expect(JSON.parse(stdout).findings).toMatchObject([
    { kind: 'escaping-link', settings: { apps: { forum: { extraPaths: ['/shared'] } } } },
  ]);
});

test('suggests hideMount for a router, until it is set', async () => {
  const answer = paths({
    '/': page('<script src="/a.js"></script>'),
    '/a.js': reply('this._wantsPushState = true', { 'content-type': 'text/javascript' }),
  });
  expect((await examine(answer)).findings).toMatchObject([
    { kind: 'router', fix: expect.stringContaining('hideMount') },
  ]);
  expect((await examine(answer, { hideMount: true })).findings).toEqual([]);
});

test('says why a page is unframed by design, without failing', async () => {
  expect(await examine(page(''), { layout: 'none' })).toMatchObject({
    code: 0,
    findings: [{ severity: 'note', message: expect.stringContaining('layout is none') }],
  });
});

test('crawls a bounded number of pages with GET, on the site only, and shows progress', async () => {
  const elsewhere = await backend();
  const links = (req) =>
    `<a href="${req.url}x">a</a><a href="/?do=delete">d</a><form method="post" action="/post"></form><img src="${elsewhere.url}/a.png">`;
  const { seen, stderr } = await examine((req, res) => page(links(req))(req, res), {
    args: ['--max-pages', '3'],
  });
  const asked = new Set(seen.map(({ method, url }) => `${method} ${url}`));
  expect([...asked]).toEqual(['GET /', 'GET /x', 'GET /xx']);
  expect([elsewhere.seen, stderr]).toEqual([[], 'forum: checked 3 pages and 0 assets\n']);
});

test('with credentials, fetches only the given URLs and their assets', async () => {
  const answer = page('<a href="/next">a</a><iframe src="/inner"></iframe><img src="/a.png">');
  const { seen } = await examine(answer, { args: ['--cookie', 's=1', '--url', '/forum/admin'] });
  expect(seen.map(({ url, headers }) => `${url} ${headers.cookie}`)).toEqual(['/admin s=1', '/a.png s=1']);
  expect(await examine(answer, { args: ['--cookie', 's=1'] })).toMatchObject({
    code: 1,
    seen: [],
    stderr: expect.stringContaining('--url'),
  });
});

const script = reply('1', { 'content-type': 'text/javascript' });
const written = (base) =>
  paths({ '/': page(`<script src="${base}/js/a.js"></script><a href="${base}/">a</a>`), '/js/a.js': script });

test.each([
  ['foreign-address', { baseUrl: 'https://old.example.org/bb' }, written('https://old.example.org/bb')],
  ['own-address', { baseUrl: '/forum' }, written('http://www.test/forum')],
  ['own-address', { baseUrl: '/' }, written('http://www.test')],
  [
    'own-address',
    { baseUrl: 'http://bb.test' },
    page('<a href="http://www.test/events/">a</a>'),
    { host: 'bb.test' },
  ],
  [
    'own-address',
    { baseUrl: 'http://bb.test' },
    paths({ '/': page('<a href="/t">a</a>'), '/t': page('<a href="http://www.test/">a</a>') }),
    { host: 'bb.test' },
  ],
  [
    'escaping-link',
    { extraPaths: ['/javascript'] },
    page('<script src="/javascript/x.js"></script>'),
    { base: '/bb' },
  ],
  ['dav-folder', { verbatim: ['/dav'] }, page('<a href="/dav/">a</a>', { dav: '1' })],
  [
    'sign-on-address',
    { baseUrl: 'http://www.test/forum' },
    (req, res) =>
      res.writeHead(302, { location: `https://id.test/?service=http%3A%2F%2F${req.headers.host}%2F` }).end(),
  ],
  ['digest-login', undefined, reply('', { 'www-authenticate': 'Digest realm="a", nonce="b"' }, 401)],
])('%s is found, with the lines %j', async (kind, lines, answer, app) => {
  const { findings } = await examine(answer, app);
  expect(findings.filter((one) => one.kind === kind).map(({ settings }) => settings?.apps.forum)).toEqual([
    lines,
  ]);
});

test("what a FastCGI app's settings refuse is named, with the lines to add", async () => {
  const html =
    '<!DOCTYPE html><meta charset=utf-8><a href="a.zip">a</a><a href="get.php">b</a><a href="d/a.png">c</a>';
  const files = {
    'index.html': html,
    'a.zip': '',
    'get.php': '',
    'd/a.png': '',
    'd/.htaccess': 'Frobnicate on',
  };
  const { root, backend } = await site(files, { output: 'X-Sendfile: /srv/files/a\n\n' });
  writeFileSync(join(root, 'pseudoframe.yaml'), JSON.stringify({ apps: { a: { backend, root: 'www' } } }));
  expect((await cli(['doctor'], root)).stdout).toMatch(
    /assets:[^\]]*zip\s*\].*sendfile: \[ \/srv\/files \].*ignoreDirectives: \[ Frobnicate \]/s,
  );
});

describe('the login', () => {
  const PRESET = {
    app: 'Board',
    settings: {
      identity: { form: '/login', signOutPath: '/logout', whoami: { path: '/', name: '#other-skin' } },
    },
  };

  function members(url, settings = {}) {
    const apps = { forum: { backend: url, preset: './board' }, plain: { path: '/plain', backend: url } };
    const config = { signIn: { secret: SECRET, app: 'forum' }, apps, ...settings };
    return folder({
      'pseudoframe.yaml': JSON.stringify(config),
      'board/preset.yaml': JSON.stringify(PRESET),
    });
  }

  test("fails if the source of users takes it, but its preset's whoami finds no name", async () => {
    const cwd = members((await backend(membersApp().answer)).url);
    const script = 'echo alice-password | "$0" "$1" doctor forum --user alice --json';
    const { code, stdout } = await run('sh', ['-c', script, process.execPath, CLI], { cwd });
    expect([code, JSON.parse(stdout).findings[0]]).toMatchObject([
      1,
      { kind: 'wrong-whoami', settings: { apps: { forum: { identity: { whoami: { name: '#me b' } } } } } },
    ]);
  });

  test('is not blamed when the backend is down', async () => {
    const origin = await backend();
    await origin.close();
    const { stdout } = await cli(['doctor', 'forum', '--json'], members(origin.url));
    expect(JSON.parse(stdout).findings).toMatchObject([{ kind: 'unreachable-backend' }]);
  });

  test.each([
    [undefined, {}, 'Name it'],
    ['forun', {}, 'Did you mean "forum"?'],
    ['forum', { signIn: undefined }, 'Add signIn'],
    ['plain', {}, 'Set apps.plain.identity.form'],
  ])('says what --user lacks, for the app %s and %j', async (name, settings, message) => {
    const config = join(members('http://127.0.0.1:8081', settings), 'pseudoframe.yaml');
    await expect(doctor(name, { config, user: 'alice', maxPages: '1' })).rejects.toThrow(message);
  });
});
