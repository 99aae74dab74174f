import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folder, forum, frameCount, gateway } from '../support/gateway.ts';
import { backend, multipart, NAVIGATION, reply, sendRaw } from '../support/http.ts';

async function routed(apps, site = {}) {
  const origin = await backend((req, res) => res.end(`${req.headers.host} ${req.url}`));
  const named = Object.entries(apps).map(([name, { base = '', ...app }]) => [
    name,
    { backend: origin.url + base, host: name, ...app },
  ]);
  const running = await gateway({ site, apps: Object.fromEntries(named) });
  return { ...running, where: async (path, headers) => (await running.send(path, { headers })).text };
}

test('the longest mount wins, by whole segments, and its path is replaced', async () => {
  const { where } = await routed({
    root: {},
    forum: { path: '/forum' },
    admin: { path: '/forum/admin/', base: '/adm/' },
  });
  const paths = ['/forum/a', '/forums', '/forum/admin/a', '/forum/administer'];
  expect(await Promise.all(paths.map((path) => where(path)))).toEqual([
    'forum /a',
    'root /forums',
    'admin /adm/a',
    'forum /administer',
  ]);
});

test('scripts go by extension, and all else to the app that lists none', async () => {
  const { where } = await routed({ php: { extensions: ['php'] }, perl: { extensions: '.pl' }, files: {} });
  const paths = ['/a.php?x.pl', '/d/a.PL', '/a.php/b.pl', '/a.ph%70', '/forum/', '/a.css', '/a.phpx'];
  const hosts = await Promise.all(paths.map(async (path) => (await where(path)).split(' ')[0]));
  expect(hosts).toEqual(['php', 'perl', 'php', 'php', 'files', 'files', 'files']);
});

test("an app can answer on one of the site's host names", async () => {
  const { where } = await routed({ main: {}, old: { siteHost: 'old.test' } });
  expect([await where('/', { host: 'OLD.test:80' }), await where('/', { host: 'new.test' })]).toEqual([
    'old /',
    'main /',
  ]);
});

test('a bare mount is redirected, with its query and its method', async () => {
  const site = await forum();
  expect(await site.send('/forum?a=1')).toMatchObject({ status: 301, headers: { location: '/forum/?a=1' } });
  expect((await site.send('/forum', { body: 'a' })).status).toBe(308);
});

test('path and query are forwarded as received', async () => {
  const site = await forum();
  await site.send('/forum/@a//b%2Fc\\d?x=1;y=%E9&z=/../');
  expect(site.seen[0].url).toBe('/@a//b%2Fc\\d?x=1;y=%E9&z=/../');
});

test.each([
  '/forum/../x',
  '/forum/%2e%2E/x',
  '/forum/..\\x',
  '/forum/a%2f..%2fx',
  '/forum/..;/x',
  '/forum/..',
  '/forum/a%00',
])('%s is refused', async (path) => {
  const site = await forum();
  expect([(await site.send(path)).status, site.seen]).toEqual([400, []]);
});

test('an absolute-form target and a hostile Host never pick the backend or reach the page', async () => {
  const [site, other] = [await forum(), await backend()];
  await sendRaw(site.url, `GET ${other.url}/forum/x HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n`);
  expect([site.seen[0].url, other.seen]).toEqual(['/x', []]);
  const refused = await site.visit('/forum/', { host: 'a"><script>' });
  expect([refused.status, refused.text.includes('a"><script>')]).toEqual([400, false]);
});

test.each(['POST', 'PUT', 'PROPFIND', 'DELETE'])(
  'the body of a %s arrives byte for byte, with its type and length',
  async (method) => {
    const site = await forum();
    const { body, headers } = await multipart([
      ['a', '1'],
      ['a', '2'],
      ['f', Buffer.from([0xff, 0, 13]), 'a.bin'],
      ['f', 'b', 'é.txt'],
    ]);
    await site.send('/forum/x?q=1', { method, body, headers: { ...headers, 'content-length': body.length } });
    expect(site.seen[0]).toMatchObject({
      method,
      url: '/x?q=1',
      body,
      headers: { ...headers, 'content-length': String(body.length) },
    });
  },
);

test('a backend can listen on a unix socket', async () => {
  const path = join(folder(), 'app.sock');
  await backend((req, res) => res.end(req.url), { path });
  const site = await gateway({ apps: { app: { path: '/a', backend: `unix:${path}:/base/` } } });
  expect((await site.send('/a/x')).text).toBe('/base/x');
});

test('an offer to upgrade to h2c is ignored', async () => {
  const site = await forum();
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AA' };
  expect((await site.send('/forum/', { headers, body: 'a=1' })).text).toBe('ok');
  expect([site.seen[0].body.toString(), site.seen[0].headers.upgrade]).toEqual(['a=1', undefined]);
});

describe('a stray', () => {
  const APPS = { forum: { path: '/forum' }, wiki: { path: '/wiki' }, root: {} };
  const SITE = { menu: [{ title: 'About', href: '/about' }] };

  test('is sent back into the mount of its Referer, by a 307 that is not cached', async () => {
    const site = await routed(APPS, SITE);
    const response = await site.send('/api?a=1', {
      body: 'x',
      headers: { referer: `${site.url}/forum/page` },
    });
    expect(response).toMatchObject({
      status: 307,
      headers: { location: '/forum/api?a=1', 'cache-control': 'no-store' },
    });
    expect((await site.send('/?a=1', { headers: { referer: `${site.url}/forum/` } })).status).toBe(307);
  });

  test.each([
    ["the frame's own link", '/about', '/forum/', 'root /about'],
    ["the frame's home link", '/', '/forum/', 'root /'],
    ['another mount', '/wiki/a', '/forum/', 'wiki /a'],
    ['a request from the root app', '/a', '/page', 'root /a'],
    ['a request from another origin', '/a', '.evil.test/forum/', 'root /a'],
  ])('is not %s', async (_, path, from, answer) => {
    const site = await routed(APPS, SITE);
    expect(await site.where(path, { referer: site.url + from })).toBe(answer);
  });

  test('is not made of a redirect that leaves the mounts', async () => {
    const site = await forum(reply('', { location: '/start' }, 302), { path: '/' });
    await site.reload({ apps: { ...site.apps, wiki: { path: '/wiki', backend: 'http://127.0.0.1:1' } } });
    const response = await site.visit('/', { referer: `${site.url}/wiki/` });
    expect(response.headers).toMatchObject({ location: '/start', 'referrer-policy': 'no-referrer' });
  });

  test('with no Referer gets a framed 404', async () => {
    const response = await (await forum()).send('/api', { headers: NAVIGATION });
    expect([response.status, frameCount(response.text)]).toEqual([404, 1]);
  });
});
