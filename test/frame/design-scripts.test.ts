/** What the server does for a design's scripts and forms, and for a design that is fetched. */
import { expect, test } from 'vitest';
import { forum, gateway, PAGE } from '../support/gateway.ts';
import { backend, freePort, reply } from '../support/http.ts';

const designPage = (top) => `<!DOCTYPE html><body>${top}<div id="content"></div>`;
const onDisk = (top, site = {}, files = {}) =>
  forum(
    reply(PAGE),
    {},
    { site: { design: { from: 'd.html', content: '#content' }, ...site } },
    { 'd.html': designPage(top), ...files },
  );
const pageOf = async (site) => (await site.visit('/forum/')).text;

test('a live design may be a page behind this gateway, and is refreshed', async () => {
  let name = 'Our club';
  const home = await backend((req, res) => reply(designPage(name))(req, res));
  const listen = `127.0.0.1:${await freePort()}`;
  const site = await gateway({
    listen,
    site: { design: { from: `http://${listen}/about`, content: '#content', refresh: '100ms' } },
    apps: {
      home: { backend: home.url },
      forum: { path: '/forum', backend: (await backend(reply(PAGE))).url },
    },
  });
  await expect.poll(() => pageOf(site)).toContain('Our club');
  name = 'A new name';
  await expect.poll(() => pageOf(site)).toContain('A new name');
  expect((await pageOf(site)).match(/<pf-view|data-pseudoframe='/g)).toHaveLength(2);
});

test("a live design's script may be sent as a page, and a missing one is a warning", async () => {
  const answers = {
    '/': reply(designPage('<script src="menu.php"></script><script src="gone.js"></script>')),
    '/menu.php': reply('var menu = 1', { 'content-type': 'text/html' }),
  };
  const live = await backend((req, res) => (answers[req.url] ?? reply('', {}, 404))(req, res));
  const site = await forum(reply(PAGE), {}, { site: { design: { from: live.url, content: '#content' } } });
  expect(await site.send(/\/_pseudoframe\/menu\.[\w.]+/.exec(await pageOf(site))[0])).toMatchObject({
    text: 'var menu = 1',
    headers: { 'content-type': expect.stringContaining('javascript') },
  });
  expect(JSON.stringify(site.lines)).toMatch(/gone\.js.*it answered 404/);
});

test("the site's own pages may hold the script host, and no other site's may", async () => {
  const set = { 'X-Frame-Options': 'DENY', 'Content-Security-Policy': "frame-ancestors 'none'" };
  const site = await onDisk('<script>1</script>', { headers: { response: { set } } });
  const { headers } = await site.send(/\/_pseudoframe\/stage\.\w+\.html/.exec(await pageOf(site))[0]);
  expect(headers).toMatchObject({
    'x-frame-options': 'SAMEORIGIN',
    'content-security-policy': "frame-ancestors 'self'",
  });
});

test.each([
  ['', '/'],
  ['/?q=a', '/?q=a'],
  ['/search?q=a', '/search?q=a'],
  ['//other.test/a', '/other.test/a'],
  ['/\\other.test/a', '/other.test/a'],
])("the way from a design's form to %j stays on the site", async (path, location) => {
  const site = await onDisk('');
  const headers = { referer: `${site.url}/forum/` };
  expect(await site.send(`/_pseudoframe/site${path}`, { body: 'a=1', headers })).toMatchObject({
    status: 307,
    headers: { location, 'referrer-policy': 'origin' },
  });
});

test('images in data attributes and scripts that wait for consent are gathered, if they are there', async () => {
  const site = await onDisk(
    '<p data-bg="img/a.png" data-image="img/b.png" data-name="a.png"></p><script type="text/plain" data-src="tag.js"></script>',
    {},
    { 'img/a.png': 'picture', 'a.png': 'other', 'tag.js': 'track()' },
  );
  const html = await pageOf(site);
  expect(html).toMatch(/data-bg="\/_pseudoframe\/a\.\w+\.png" data-image="\/img\/b\.png" data-name="a\.png"/);
  expect(html).toMatch(/data-src="\/_pseudoframe\/tag\.\w+\.js"/);
  expect(site.lines.filter(({ level }) => level > 30)).toEqual([]);
});
