import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { forum, withoutFrame } from '../support/gateway.ts';
import { backend, reply } from '../support/http.ts';

const SITE = { host: 'site.test' };
const PAGES = { 'pages/rules.pdf': '%PDF', 'pages/about.md': '# About', 'pages/img/a b.png': 'png' };
const links = (urls) => reply(`<!DOCTYPE html><body>${urls.map((url) => `<a href="${url}">a</a>`).join('')}`);
const hrefs = ({ text }) => [...withoutFrame(text).matchAll(/<a href="([^"]*)"/g)].map(([, url]) => url);

/** An app at /forum whose backend has it at /bb. */
async function inFolder(answer, app = {}, settings = {}) {
  const origin = await backend(answer);
  return {
    ...(await forum(undefined, { backend: `${origin.url}/bb`, ...app }, settings)),
    seen: origin.seen,
  };
}

describe('baseUrl', () => {
  test.each([
    ['its old address', 'https://forum.old.test/community/', 'https://forum.old.test', '/community'],
    ['its public address', 'http://site.test/forum', 'http://site.test', '/forum'],
    ['a path on the site', '/forum', 'http://site.test', '/forum'],
    ['the root of the host in X-Forwarded-Host', '/', 'http://site.test', ''],
  ])('tells an app where the visitor was, in terms of %s', async (_, baseUrl, origin, path) => {
    const site = await forum(reply('', { location: `${origin}${path}/done?a=1` }, 302), { baseUrl });
    const headers = { ...SITE, origin: 'http://site.test', referer: 'http://site.test/forum/new.php?f=2' };
    const response = await site.send('/forum/post.php', { body: 'a=1', headers });
    expect(site.seen[0]).toMatchObject({
      url: '/post.php',
      headers: { origin, referer: `${origin}${path}/new.php?f=2`, 'x-forwarded-host': new URL(origin).host },
    });
    expect(response.headers.location).toBe('http://site.test/forum/done?a=1');
  });

  test("never makes another site's post look like the app's own", async () => {
    const site = await forum(undefined, { baseUrl: 'https://forum.old.test' });
    const foreign = { origin: 'http://site.test.other.test', referer: 'http://other.test/forum/' };
    await site.send('/forum/post.php', { body: 'a=1', headers: { ...SITE, ...foreign } });
    expect(site.seen[0].headers).toMatchObject(foreign);
  });

  test.each(['/forum', 'https://forum.old.test'])(
    'of %s leaves every link to the site alone',
    async (baseUrl) => {
      const urls = [
        'http://site.test/',
        'http://site.test',
        'http://site.test/news/1',
        'http://site.test/forum/a',
      ];
      const site = await forum(links(urls), { baseUrl });
      expect(hrefs(await site.visit('/forum/', SITE))).toEqual(urls);
    },
  );

  test('lets a visitor follow such a link, but still catches what scripts send astray', async () => {
    const home = await backend();
    const site = await forum(undefined, { baseUrl: '/forum' });
    await site.reload({ apps: { ...site.apps, home: { backend: home.url } } });
    const from = { ...SITE, referer: 'http://site.test/forum/thread' };
    expect((await site.visit('/news/1', from)).status).toBe(200);
    expect((await site.send('/api', { body: 'a', headers: from })).headers.location).toBe('/forum/api');
  });
});

describe("the site's own files", () => {
  const own = ['http://site.test/rules.pdf?v=2', 'http://site.test/about', 'http://site.test/img/a%20b.png'];

  test('are never mapped, while the paths of an app that uses the host of the site are', async () => {
    const site = await forum(
      links([...own, 'http://site.test/img/b.png']),
      {},
      { site: { pages: 'pages' } },
      PAGES,
    );
    expect(hrefs(await site.visit('/forum/', SITE))).toEqual([...own, 'http://site.test/forum/img/b.png']);
  });

  test("are not taken for strays when a link on an app's page is followed", async () => {
    const site = await forum(undefined, {}, { site: { pages: 'pages' } }, PAGES);
    const from = { ...SITE, referer: 'http://site.test/forum/thread' };
    for (const url of own) expect((await site.visit(url.slice(16), from)).status).toBe(200);
  });

  test('include one that was added since the start', async () => {
    const site = await forum(links(['http://site.test/new.pdf']), {}, { site: { pages: 'pages' } }, PAGES);
    expect(hrefs(await site.visit('/forum/', SITE))).toEqual(['http://site.test/forum/new.pdf']);
    writeFileSync(join(site.root, 'pages/new.pdf'), '%PDF');
    await expect
      .poll(async () => hrefs(await site.visit('/forum/', SITE)))
      .toEqual(['http://site.test/new.pdf']);
  });
});

describe("a member's link to the site", () => {
  const post = (urls, head = '') =>
    reply(
      `<!DOCTYPE html>${head}<body>${urls.map((url) => `<a href="${url}">${url}</a><A href=${url}>a</A>`).join('')}`,
    );
  const shown = async (site) =>
    withoutFrame((await site.visit('/forum/', SITE)).text).match(/http:\/\/site.test[^"<>]*/g);
  const thrice = (urls) => urls.flatMap((url) => [url, url, url]);
  const HOME = ['http://site.test', 'http://site.test/', 'http://site.test/?p=1#top'];

  async function besideHome(answer) {
    const site = await forum(answer);
    await site.reload({ apps: { ...site.apps, home: { backend: (await backend()).url } } });
    return site;
  }

  test('is unchanged where an app at / answers', async () => {
    const urls = [...HOME, 'http://site.test/events/', 'http://site.test/a.php?b=c'];
    expect(await shown(await besideHome(post(urls)))).toEqual(thrice(urls));
  });

  test("is unchanged where the site's pages answer, and mapped where nothing does", async () => {
    const urls = [...HOME, 'http://site.test/events', 'http://site.test/news/7'];
    const files = { 'pages/events/index.md': '# Events', 'pages/news/_default.liquid': 'News' };
    const site = await forum(
      post([...urls, 'http://site.test/t.php']),
      {},
      { site: { pages: 'pages' } },
      files,
    );
    expect(await shown(site)).toEqual(thrice([...urls, 'http://site.test/forum/t.php']));
  });

  test("is the app's own in a page that loads its files from the site's host", async () => {
    const head = '<link rel="stylesheet" href="http://site.test/a.css">';
    expect(
      await shown(await besideHome(post(['http://site.test/', 'http://site.test/t.php'], head))),
    ).toEqual([
      'http://site.test/forum/a.css',
      ...thrice(['http://site.test/forum/', 'http://site.test/forum/t.php']),
    ]);
  });
});

test.each([
  ["the backend's port", (port) => `http://site.test:${port}/a?b`],
  ["the backend's port and HTTPS", (port) => `https://site.test:${port}/a?b`],
  ['HTTPS on port 80', () => 'https://site.test:80/a?b'],
  ['port 80 and the mount', () => 'https://site.test:80/forum/a?b'],
])("a Location with the site's name and %s is mapped", async (_, location) => {
  const answer = (req, res) => res.writeHead(302, { location: location(req.socket.localPort) }).end();
  const site = await forum(answer, {}, { trustedProxies: ['127.0.0.1'] });
  const response = await site.visit('/forum/', { ...SITE, 'x-forwarded-proto': 'https' });
  expect(response.headers.location).toBe('https://site.test/forum/a?b');
});

test("another service on the site's host keeps its port", async () => {
  const site = await forum(links(['http://site.test:1/a']));
  expect(hrefs(await site.visit('/forum/', SITE))).toEqual(['http://site.test:1/a']);
});

describe('extraPaths', () => {
  const extraPaths = ['/javascript'];

  test('reach the backend, however the page writes them', async () => {
    const page = (req, res) =>
      links([
        '/javascript/x.js?v=1',
        '../javascript/x.js?v=1',
        `http://${req.headers.host}/javascript/x.js?v=1`,
      ])(req, res);
    const site = await inFolder(page, { extraPaths });
    for (const url of hrefs(await site.visit('/forum/', SITE)))
      await site.send(url.replace('http://site.test', ''));
    expect(site.seen.map(({ url }) => url)).toEqual(['/bb/', ...Array(3).fill('/javascript/x.js?v=1')]);
  });

  test('are found at the root of the site too, if nothing else is there', async () => {
    const site = await inFolder(undefined, { extraPaths });
    await site.send((await site.send('/javascript/x.js')).headers.location);
    expect(site.seen.map(({ url }) => url)).toEqual(['/javascript/x.js']);
  });

  test('open nothing else outside the base', async () => {
    const site = await inFolder(undefined, { extraPaths });
    const paths = [
      '/admin',
      '/javascripts',
      '/javascript/../admin',
      '/javascript/%2e%2e/admin',
      '/javascript%2f..%2fa',
    ];
    for (const path of paths) {
      await site.send(`/forum/_extra${path}`);
      expect((await site.send(path, { headers: { referer: `${site.url}/forum/` } })).status).toBeGreaterThan(
        399,
      );
    }
    expect(site.seen.map(({ url }) => url)).toEqual(['/bb/_extra/admin', '/bb/_extra/javascripts']);
  });
});

describe("a relative URL that climbs out of the app's folder", () => {
  test('is mapped if it comes back in, and left if it never left', async () => {
    const site = await inFolder(links(['../../bb/a.png?x=../y', '../a.png', 'a..b', '../../other/']));
    expect(hrefs(await site.visit('/forum/sub/page'))).toEqual([
      '/forum/a.png?x=../y',
      '../a.png',
      'a..b',
      '../../other/',
    ]);
  });

  test('stops at the root, as it does for the app alone', async () => {
    const site = await forum(links(['../../a.png']));
    expect(hrefs(await site.visit('/forum/page'))).toEqual(['/forum/a.png']);
  });

  test('starts from <base>', async () => {
    const site = await inFolder(
      reply('<base href="/bb/x/y/"><a href="../../a">a</a><a href="../../../bb/b">b</a>'),
    );
    expect(hrefs(await site.visit('/forum/'))).toEqual(['../../a', '/forum/b']);
  });

  test('is mapped in a stylesheet and in Location', async () => {
    const headers = { 'content-type': 'text/css', location: '../../bb/b' };
    const response = await (await inFolder(reply('a{background:url(../../bb/a.png)}', headers))).send(
      '/forum/css/a.css',
    );
    expect([response.text, response.headers.location]).toEqual([
      'a{background:url(/forum/a.png)}',
      '/forum/b',
    ]);
  });

  test('is left in a fragment, whose page is not known', async () => {
    const site = await inFolder(links(['../bb/a.png']));
    expect(hrefs(await site.visit('/forum/', { 'sec-fetch-dest': 'empty' }))).toEqual(['../bb/a.png']);
  });
});

test.each([
  ['frame-ancestors http://HOST', 'frame-ancestors http://site.test'],
  ["frame-ancestors 'self' HOST other.test", "frame-ancestors 'self' http://site.test other.test"],
  [
    'script-src HOST; img-src HOST/img/ data:',
    'script-src http://site.test/forum/; img-src http://site.test/forum/img/ data:',
  ],
  ['connect-src ws://HOST; report-uri /csp', 'connect-src ws://site.test/forum/; report-uri /forum/csp'],
  [
    'default-src site.test *.cdn.test; sandbox allow-forms',
    'default-src site.test *.cdn.test; sandbox allow-forms',
  ],
])('the policy "%s" becomes "%s"', async (written, mapped) => {
  const answer = (req, res) =>
    res.writeHead(200, { 'content-security-policy': written.replaceAll('HOST', req.headers.host) }).end();
  const response = await (await forum(answer)).send('/forum/a', { headers: SITE });
  expect(response.headers['content-security-policy']).toBe(mapped);
});

describe('forwarding headers', () => {
  const told = {
    'x-forwarded-user': 'ann',
    'x-forwarded-port': '1',
    'x-forwarded-prefix': '/x',
    x_forwarded_user: 'bob',
  };

  test("a trusted proxy's word on the user is passed on, and the port is the site's", async () => {
    const site = await forum(undefined, {}, { trustedProxies: ['127.0.0.1'] });
    await site.send('/forum/', { headers: { ...SITE, ...told, 'x-forwarded-proto': 'https' } });
    const { headers } = site.seen[0];
    expect(headers).toMatchObject({
      'x-forwarded-user': 'ann',
      'x-forwarded-port': '443',
      'x-forwarded-prefix': '/forum',
    });
    expect(headers.x_forwarded_user).toBeUndefined();
  });

  test("a visitor's is not", async () => {
    const site = await forum();
    await site.send('/forum/', { headers: { host: 'site.test:8080', ...told } });
    const { headers } = site.seen[0];
    expect([headers['x-forwarded-user'], headers['x-forwarded-port']]).toEqual([undefined, '8080']);
  });
});
