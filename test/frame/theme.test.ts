import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, forum, frameCount, gateway, PAGE } from '../support/gateway.ts';
import { backend, reply } from '../support/http.ts';

const themed = (files, site = {}, app = {}) =>
  forum(reply(PAGE), app, { site: { title: 'Site', theme: 'theme', ...site } }, files);
const shown = async (site, path = '/forum/') => (await site.visit(path)).text;
const current = (html) => /aria-current="page">([^<]*)/.exec(html)?.[1];

test("the frame's assets have hashed names, are cached for good, and an old hash still answers", async () => {
  const site = await forum(
    reply(PAGE),
    {},
    { site: { logo: 'logo.svg', colors: { accent: 'teal' } } },
    { 'logo.svg': '<svg/>' },
  );
  const urls = (await shown(site)).match(/\/_pseudoframe\/\w+\.[\da-f]{12}\.\w+/g);
  expect(urls.map((url) => url.split('.').at(-1))).toEqual(['js', 'js', 'svg', 'css', 'css', 'css', 'svg']);
  for (const url of urls) expect((await site.send(url)).headers['cache-control']).toContain('immutable');
  expect((await site.send(urls[3])).text).toContain(
    '--frame-top:56px;--frame-left:200px;--frame-accent:teal',
  );
  const stale = await site.send(urls[0].replace(/[\da-f]{12}/, '0'.repeat(12)));
  expect([stale.status, stale.headers['cache-control']]).toEqual([200, 'no-cache']);
  expect([
    (await site.send('/_pseudoframe/health')).status,
    (await site.send('/_pseudoframe/x')).status,
  ]).toEqual([200, 404]);
});

test('the most specific menu entry is current', async () => {
  const children = [
    { title: 'Members', href: '/forum/index.php?do=members' },
    { title: 'Help', href: '/forum/help' },
  ];
  const site = await forum(
    reply(PAGE),
    {},
    {
      site: {
        menu: [
          { title: 'Home', href: '/' },
          { title: 'Forum', href: '/forum/', children },
        ],
      },
    },
  );
  const paths = ['/', '/forum/helper', '/forum/help/a', '/forum/index.php?p=2&do=members', '/missing'];
  expect(await Promise.all(paths.map(async (path) => current(await shown(site, path))))).toEqual([
    'Home',
    'Forum',
    'Help',
    'Members',
    undefined,
  ]);
});

test('a child layout overrides one block and extends another, through two themes', async () => {
  const site = await themed(
    {
      'theme/layout.liquid':
        "{% layout 'layout' %}{% block header %}{{ block.super }}<i>near</i>{% endblock %}",
      'base/layout.liquid':
        "{% layout 'factory/layout' %}{% block header %}{{ block.super }}<i>far</i>{% endblock %}{% block footer %}{{ attributes.note }}{% endblock %}",
    },
    { theme: ['theme', 'base'], attributes: { note: 'site' } },
    { attributes: { note: '<app>' } },
  );
  expect(await shown(site)).toMatch(
    /class="brand"[\s\S]*<i>far<\/i><i>near<\/i>[\s\S]*<footer>&lt;app&gt;<\/footer>/,
  );
});

test("one small file is enough, and an app's own folder comes first", async () => {
  const site = await themed({
    'theme/logo.liquid': 'for all',
    'theme/apps/forum/logo.liquid': 'for {{ app.title }}',
  });
  expect([await shown(site), await shown(site, '/')]).toEqual([
    expect.stringContaining('for Forum'),
    expect.stringContaining('for all'),
  ]);
});

test('a component takes arguments with defaults', async () => {
  const site = await themed({
    'theme/badge.liquid': '---\nargs: { text: new, tone: plain }\n---\n[{{ text }} {{ tone }}]',
    'theme/footer.liquid': "{% render 'badge' %}{% render 'badge', tone: 'loud' %}",
  });
  expect(await shown(site)).toContain('[new plain][new loud]');
});

test('a layout, or none, is chosen by app and by path, and an app can have a stylesheet', async () => {
  const layouts = [
    { path: '/forum/print', layout: 'none' },
    { path: '/*.txt', layout: 'layout' },
  ];
  const site = await themed(
    { 'theme/slim.liquid': '---\ntop: 20\nleft: 0\n---\n<div>slim', 'extra.css': 'p{color:red}' },
    {},
    { layout: 'slim', layouts, stylesheet: 'extra.css' },
  );
  const slim = await shown(site);
  expect(slim).toContain('<div>slim</div><slot></slot></template>');
  expect((await site.send(/\/_pseudoframe\/page[^"]*/.exec(slim)[0])).text).toContain(
    '--frame-top:20px;--frame-left:0px',
  );
  expect((await site.send(/\/_pseudoframe\/forum[^"]*/.exec(slim)[0])).text).toBe('p{color:red}');
  expect(frameCount(await shown(site, '/forum/print/1'))).toBe(0);
  expect(await shown(site, '/forum/a.txt?x')).toContain('class="brand"');
});

test("a stylesheet's neighbours get hashed names too", async () => {
  const site = await themed({
    'theme/assets/theme.css': 'a{background:url(img/dot.png)}',
    'theme/assets/img/dot.png': 'PNG',
  });
  const css = await site.send(/\/_pseudoframe\/shadow[^"]*/.exec(await shown(site))[0]);
  expect((await site.send(/url\((.*\.png)\)/.exec(css.text)[1])).text).toBe('PNG');
});

test('an app on its own host name shares the frame, and no visitor gets the links of another host', async () => {
  const { url } = await backend(reply(PAGE));
  const apps = {
    wiki: { title: 'Wiki', path: '/wiki', backend: url },
    old: { title: 'Old', siteHost: 'old.test', backend: url },
  };
  const site = await gateway({ site: { url: 'https://www.test' }, apps });
  const menu = async (host, path) =>
    (await site.visit(path, { host })).text.match(/(?<=<li[^>]*><a href=")[^"]*/g);
  expect(await menu('old.test:81', '/')).toEqual(['https://www.test/wiki/', '//old.test:81/']);
  expect(await menu('www.test', '/wiki/')).toEqual(['/wiki/', '//old.test/']);
  expect(await site.accessLine(await site.visit('/wiki/', { host: 'old.test' }))).toMatchObject({
    app: 'old',
  });
});

test.each([
  ['an unclosed tag', '---\ntop: 1\n---\n\n{% if a %}', /layout\.liquid:5: .*not closed/],
  ['an unknown filter', '\n{{ a | shout }}', /layout\.liquid:2: .*shout/],
  [
    'a missing component',
    "\n\n{% if a %}{% render 'heeder' %}{% endif %}",
    /layout\.liquid:3: .*Did you mean "header"/,
  ],
  ['a file outside the theme', "{% include '../secret' %}", /layout\.liquid:1: there is no template/],
  [
    'a computed path outside the theme',
    "{% assign f = '/etc/passwd' %}{% include f %}",
    /layout\.liquid:1: .*Failed to lookup/,
  ],
  ['a missing asset', "{{ 'nope.png' | asset }}", /layout\.liquid:1: there is no "nope.png"/],
  ['windows-1252', Buffer.from('\nCaf\xE9', 'latin1'), /layout\.liquid:2: .*windows-1252.*save it as UTF-8/],
])('%s is reported at load, with file and line', async (_, layout, message) => {
  await expect(themed({ 'theme/layout.liquid': layout, 'secret.liquid': 'secret' })).rejects.toThrow(message);
});

test('a link that leads out of the theme is not followed', async () => {
  const root = folder({ 'theme/footer.liquid': "{% render 'linked' %}", 'secret.txt': 'secret' });
  symlinkSync(join(root, 'secret.txt'), join(root, 'theme/linked.liquid'));
  await expect(gateway({ site: { theme: join(root, 'theme') } })).rejects.toThrow(
    'there is no template "linked"',
  );
});

test.each([
  ['a BOM and CRLF', (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
])('a template saved with %s works', async (_, save) => {
  const site = await themed({ 'theme/footer.liquid': save('---\nargs: { a: Café }\n---\n{{ a }}') });
  expect(await shown(site)).toContain('<footer>Caf&#xe9;</footer>');
});
