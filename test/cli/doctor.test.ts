import { expect, test } from 'vitest';
import { folder } from '../support/gateway.ts';
import { backend, reply } from '../support/http.ts';
import { cli } from '../support/process.ts';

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
  expect(seen.map(({ method, url }) => `${method} ${url}`)).toEqual(['GET /', 'GET /x', 'GET /xx']);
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
