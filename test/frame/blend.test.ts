import { createHash } from 'node:crypto';
import { oklch } from 'culori';
import { describe, expect, test } from 'vitest';
import { SCRIPT_MARK } from '../../src/http/purpose.ts';
import { folder, forum, PAGE } from '../support/gateway.ts';
import { reply } from '../support/http.ts';
import { cli } from '../support/process.ts';

const SHEET = 'a{color:#105289}';
const STYLE = `<style>${SHEET}</style>`;
const AS_STYLE = { headers: { accept: 'text/css,*/*;q=0.1', 'sec-fetch-dest': 'style' } };
const PURPLE = { site: { colors: { accent: '#6f42c1' } } };
const DESIGN = { site: { design: { from: 'index.html', content: '#content' } } };

const sheet = (css, headers = {}) => reply(css, { 'content-type': 'text/css', ...headers });
const blended = (answer, settings = PURPLE, files?) => forum(answer, { blend: true }, settings, files);
const hueIn = (css) => Math.round(oklch(/color:(#\w+)/.exec(css)[1]).h / 10) * 10;
const linked = async (site, html, name) =>
  (await site.send(new RegExp(`/_pseudoframe/${name}\\.\\w+\\.css`).exec(html)[0])).text;
const designOf = (css, head = '', top = '') => ({
  'index.html': `<!DOCTYPE html>${head}<style>${css}</style><body>${top}<main class="box"><div id="content"></div></main>`,
});

describe('a stylesheet', () => {
  test.each([
    ['that is shared', { 'cache-control': 'public, max-age=60' }, {}],
    ['that is private', { 'cache-control': 'private, no-store' }, {}],
    ['with the cache off', {}, { cache: false }],
  ])('%s is blended', async (_, headers, settings) => {
    const site = await blended(sheet(SHEET, headers), { ...PURPLE, ...settings });
    const [first, second] = [
      await site.send('/forum/a.css', AS_STYLE),
      await site.send('/forum/a.css', AS_STYLE),
    ];
    expect([hueIn(first.text), second.text]).toEqual([290, first.text]);
  });

  test('is as it was for a script, a tab, a download, an editor and an app without blend', async () => {
    const answer = sheet(SHEET, { 'cache-control': 'public, max-age=60' });
    const [site, plain] = [await blended(answer), await forum(answer, {}, PURPLE)];
    expect((await site.send('/forum/a.css', AS_STYLE)).headers.vary).toMatch(/^Accept,/);
    const replies = [
      await site.send('/forum/a.css', { headers: { accept: `*/*${SCRIPT_MARK}` } }),
      await site.visit('/forum/a.css'),
      await site.send('/forum/a.css', { headers: { accept: '*/*', 'sec-fetch-dest': 'empty' } }),
      await site.send('/forum/js/tinymce/content.css', AS_STYLE),
      await plain.send('/forum/a.css', AS_STYLE),
    ];
    expect(replies.map(({ text }) => text)).toEqual(Array(5).fill(SHEET));
  });

  test('comes from the cache, and gets another tag and hue when the look changes', async () => {
    const site = await blended(sheet(SHEET, { etag: '"1"' }));
    const before = await site.send('/forum/a.css', AS_STYLE);
    expect((await site.accessLine(await site.send('/forum/a.css', AS_STYLE))).cache).toBe('hit');
    await site.reload({ site: { colors: { accent: 'teal' } }, apps: site.apps });
    const after = await site.send('/forum/a.css', AS_STYLE);
    expect([hueIn(after.text) < 210, after.headers.etag === before.headers.etag]).toEqual([true, false]);
  });

  test('that is long is blended like a short one, and one past the limit passes with a warning', async () => {
    const huge = `${SHEET}/*${' '.repeat(8 * 1024 * 1024)}*/`;
    const bodies = { '/short': SHEET, '/long': SHEET.repeat(10_000), '/huge': huge };
    const site = await blended(sheet(({ url }) => bodies[url]));
    const get = async (name) => (await site.send(`/forum/${name}`, AS_STYLE)).text;
    expect([
      (await get('long')) === (await get('short')).repeat(10_000),
      (await get('huge')) === huge,
    ]).toEqual([true, true]);
    expect(site.lines.map(({ msg }) => msg).join()).toMatch(
      /a stylesheet of more than 8 ?Mi?B was left as it is/i,
    );
  });
});

describe('a page', () => {
  const POST = `${STYLE}<p style="color:#105289"><font color="#105289">Hi</font></p><textarea>${STYLE}</textarea>`;

  test('has the styles of its head blended, short or long, and nothing in its body', async () => {
    const long = `<style>${SHEET.repeat(1000)}</style>`;
    const site = await blended(reply(`<!DOCTYPE html><head>${STYLE}${long}</head><body>${POST}`));
    const { text } = await site.visit('/forum/');
    const [head] = text.split('<body>');
    expect([hueIn(head), head.match(/a\{color/g).length, head.includes('#105289')]).toEqual([
      290,
      1001,
      false,
    ]);
    expect(text.endsWith(POST)).toBe(true);
    expect((await site.visit('/forum/')).text).toBe(text);
  });

  test('keeps a style that its policy admits by hash', async () => {
    const policy = `style-src 'sha256-${createHash('sha256').update(SHEET).digest('base64')}'`;
    const site = await blended(reply(`<!DOCTYPE html>${STYLE}<p>`, { 'content-security-policy': policy }));
    expect((await site.visit('/forum/')).text).toContain(STYLE);
  });

  test("in an app's iframe is left alone unless it links to a stylesheet, and one in a frameset is blended", async () => {
    const pages = {
      '/mail': `<html><head>${STYLE}</head><body link="#0000cc">Hi`,
      '/list': '<html><head><link rel=stylesheet href=a.css></head><body>Hi',
    };
    const site = await blended(
      reply(({ url }) => pages[url], { 'content-security-policy': "default-src 'none'" }),
    );
    const inside = (path, frame) => site.visit(`/forum${path}`, { 'sec-fetch-dest': frame });
    expect((await inside('/mail', 'iframe')).text.replace(/<script.*<\/script>/, '')).toBe(pages['/mail']);
    const list = await inside('/list', 'iframe');
    expect(list.text).toContain('/_pseudoframe/blended.');
    expect(list.headers['content-security-policy']).toMatch(
      /style-src \S+_pseudoframe\/; font-src \S+_pseudoframe\//,
    );
    const framed = (await inside('/mail', 'frame')).text;
    expect([hueIn(framed), hueIn(framed.replace(/.*link="/s, 'color:'))]).toEqual([290, 290]);
  });
});

describe('the palette', () => {
  test.each([
    ['a{color:#080}body{font:1rem/1.5 Georgia,serif}', ['--site-link:#008800', '--site-font:Georgia,serif']],
    [
      ':root{--c:25,80,160;--f:"Lato"}.box a{color:rgba(var(--c),var(--o,1))}a{color:red}*{font-family:var(--f)}',
      ['--site-link:#1950a0', '--site-font:"Lato"'],
    ],
    [
      'a{color:#080}a:hover,.none a{color:red}@media print{a{color:red}}@media (max-width:30em){a{color:red}}',
      ['--site-link:#008800'],
    ],
    ['a{color:#080}header{background:navy}', ['--site-link:#008800', '--site-accent:#000080']],
    ['a{color:inherit}:root{--brand:#a0522d}', ['--site-link:#a0522d']],
    [
      'body{background:#111;color:#eee}.box{background:#222}',
      ['--site-scheme:dark', '--site-page:#222222', '--site-text:#eeeeee'],
    ],
    ['.box{background:linear-gradient(#000,#0000)}', ['--site-scheme:dark']],
    [
      'html{color-scheme:light dark}',
      ['{--site-scheme:light', '(prefers-color-scheme:dark){:root{--site-scheme:dark'],
    ],
  ])("of the design %s reaches the gateway's own pages", async (css, expected) => {
    const site = await forum(reply(PAGE), {}, DESIGN, designOf(css, '', '<header></header>'));
    const palette = await linked(site, (await site.visit('/nowhere')).text, 'palette');
    expect(expected.filter((one) => !palette.includes(one))).toEqual([]);
  });

  test('reaches the part of a page that a content rule keeps', async () => {
    const site = await forum(
      reply(PAGE),
      { rules: [{ content: 'p' }] },
      DESIGN,
      designOf('body{font-family:Georgia}'),
    );
    expect(await linked(site, (await site.visit('/forum/')).text, 'kept')).toContain('--site-font:Georgia');
  });

  test('is printed by check, and site.colors and site.font override it', async () => {
    const check = async (keys) => {
      const yaml = `site: { design: { from: index.html, content: "#content" }, ${keys} }\napps: { a: { path: /a, backend: "http://127.0.0.1:1", blend: true } }`;
      return cli(
        ['check'],
        folder({ ...designOf('a{color:#080}body{font-family:Georgia}'), 'pseudoframe.yaml': yaml }),
      );
    };
    const [found, stated, wrong] = await Promise.all(
      ['', 'colors: { accent: teal }, font: "Lato, sans-serif"', 'font: "a;}b{"'].map(check),
    );
    expect(found.stdout).toMatch(/link +#008800.*font +Georgia.*blended +a/s);
    expect(stated.stdout).toMatch(/link +#008080.*font +Lato, sans-serif/s);
    expect(wrong.stderr).toContain('write a list of fonts');
  });
});

describe('the icon', () => {
  const files = { ...designOf('', '<link rel="icon" href="site.png">'), 'site.png': 'picture' };
  const pages = { '/own': '<!DOCTYPE html><link rel="shortcut icon" href="own.ico"><p>', '/none': PAGE };
  const answer = reply(({ url }) => pages[url]);
  const iconsAt = async (site, path) =>
    [...(await site.visit(path)).text.matchAll(/icon" href="(?:\/_pseudoframe\/)?(\w+)/g)].map(
      ([, name]) => name,
    );

  test("of the design is used where the app has none, and on the gateway's pages", async () => {
    const site = await forum(answer, {}, DESIGN, files);
    const icons = await Promise.all(
      ['/forum/own', '/forum/none', '/nowhere'].map((path) => iconsAt(site, path)),
    );
    expect(icons).toEqual([['own'], ['site'], ['site']]);
  });

  test("of the design, or else the site's logo, replaces that of a blended app", async () => {
    const sites = [
      await blended(answer, DESIGN, files),
      await blended(answer, { site: { logo: 'site.png' } }, files),
      await blended(answer),
    ];
    expect(await Promise.all(sites.map((site) => iconsAt(site, '/forum/own')))).toEqual([
      ['site'],
      ['site'],
      ['own'],
    ]);
  });
});
