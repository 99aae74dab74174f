import { expect, test } from 'vitest';
import { forum, gateway } from '../support/gateway.ts';
import { backend, reply } from '../support/http.ts';

const files = (texts) => (req, res) =>
  reply(
    texts[req.url] ?? 'Not found',
    { 'content-type': 'text/plain' },
    texts[req.url] ? 200 : 404,
  )(req, res);
const robots = async (site) => (await site.send('/robots.txt', { headers: { host: 'site.test' } })).text;
const withOwn = (own, text) =>
  forum(files({ '/robots.txt': text }), {}, { site: { pages: 'pages' } }, { 'pages/robots.txt': own });

test("an app's rules and sitemaps are mapped, and it says nothing of the rest of the site", async () => {
  const text =
    '\uFEFFUser-agent: *\r\nDisallow: /admin/ # staff\r\nallow: /admin/help$\r\nDisallow: *?sort=\r\nDisallow:\r\n' +
    'Crawl-delay: 60\r\nSitemap: /map.xml\r\nSitemap: http://other.test/map.xml';
  expect(await robots(await forum(files({ '/robots.txt': text })))).toBe(
    'User-agent: *\nDisallow: /forum/admin/\nallow: /forum/admin/help$\nDisallow: /forum/*?sort=\n\n' +
      'Sitemap: http://site.test/forum/map.xml\n',
  );
});

test('a crawler that one file names still obeys what the others say to all', async () => {
  const site = await withOwn(
    'User-agent: *\nDisallow: /drafts\nUser-agent: Alpha\nCrawl-delay: 5\n',
    'User-agent: *\nDisallow: /admin\n\nUser-agent: Beta\nUser-agent: Gamma\nDisallow: /\n',
  );
  expect((await robots(site)).split('\n\n')).toEqual([
    'User-agent: *\nDisallow: /drafts\nDisallow: /forum/admin',
    'User-agent: Alpha\nCrawl-delay: 5\nDisallow: /forum/admin',
    'User-agent: Beta\nUser-agent: Gamma\nDisallow: /drafts\nDisallow: /forum/\n',
  ]);
});

test('an app cannot open what the site has closed', async () => {
  const site = await withOwn('User-agent: *\nDisallow: /\n', 'User-agent: *\nAllow: /\n');
  expect(await robots(site)).toBe('User-agent: *\nDisallow: /\n');
});

test("an app in a folder gets the backend's rules for that folder, and those of its own file", async () => {
  const origin = await backend(
    files({
      '/robots.txt': 'User-agent: *\nDisallow: /bb/admin\nDisallow: /secret\nDisallow: /*.bak$',
      '/bb/robots.txt': 'User-agent: *\nDisallow: /cache/\nDisallow: /bb/tmp/',
    }),
  );
  const site = await gateway({ apps: { forum: { path: '/forum', backend: `${origin.url}/bb` } } });
  expect((await robots(site)).match(/\/.*/g)).toEqual([
    '/forum/admin',
    '/forum/*.bak$',
    '/forum/cache/',
    '/forum/tmp/',
  ]);
});

test('the app at / is joined with the others, and one that is down is left out', async () => {
  const home = await backend(files({ '/robots.txt': 'User-agent: *\nDisallow: /login' }));
  const down = await backend();
  await down.close();
  const site = await forum(files({ '/robots.txt': 'User-agent: *\nDisallow: /admin' }));
  await site.reload({
    apps: { ...site.apps, home: { backend: home.url }, wiki: { path: '/wiki', backend: down.url } },
  });
  expect(await robots(site)).toBe('User-agent: *\nDisallow: /forum/admin\nDisallow: /login\n');
});

test("with nothing to add, the site's file is sent as it is, or there is none", async () => {
  expect(await robots(await withOwn('# ours\nUser-agent: *', undefined))).toBe('# ours\nUser-agent: *');
  expect((await (await forum(reply('<p>Every path is the home page'))).send('/robots.txt')).status).toBe(404);
});

test("the app is asked once, and with nothing of the visitor's", async () => {
  const site = await forum(files({ '/robots.txt': 'User-agent: *\nDisallow: /a' }));
  const headers = { cookie: 's=1', authorization: 'Basic YTpi' };
  await Promise.all([1, 2, 3].map(() => site.send('/robots.txt', { headers })));
  expect(site.seen.map(({ headers }) => [headers.cookie, headers.authorization])).toEqual([
    [undefined, undefined],
  ]);
});
