import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folder, forum, frameCount, PAGE, withoutFrame } from '../support/gateway.ts';
import { backend, freePort, reply, send } from '../support/http.ts';
import { cli, serve } from '../support/process.ts';

const designPage = (head = '', top = 'Our club') =>
  `<!DOCTYPE html><html><head>${head}</head><body><h1>${top}</h1><ul id="nav"><li class="active"><a href="a.html">A</a></li><li class="item"><a href="b.html">B</a></li></ul><div id="content">Old text</div><p class="note"></p><p class="note"></p></body></html>`;
const STYLED = designPage('<link rel="stylesheet" href="site.css">');
const settingsOf = (design = {}) => ({
  site: { design: { from: 'd/index.html', content: '#content', ...design } },
});
const designed = (files, design?, app = {}) => forum(reply(PAGE), app, settingsOf(design), files);
const pageOf = async (site) => (await site.visit('/forum/')).text;
const assetOf = async (site, name) =>
  site.send(new RegExp(`/_pseudoframe/${name}\\.[\\w.-]+`).exec(await pageOf(site))[0]);

test("the design holds the app, the site's menu in its own markup, and the error pages", async () => {
  const site = await designed({ 'd/index.html': designPage() }, { menu: '#nav' });
  const html = await pageOf(site);
  expect([frameCount(html), withoutFrame(html)]).toEqual([1, PAGE]);
  expect(html).toMatch(
    /<ul id="nav"><li class="item active"><a href="\/forum\/" [^>]*>Forum<\/a><\/li><\/ul>/,
  );
  expect(html).not.toContain('Old text');
  expect(await site.visit('/nowhere')).toMatchObject({
    status: 404,
    text: expect.stringContaining('Our club'),
  });
});

test('an app that is held in an inner frame gets the design too', async () => {
  const site = await designed({ 'd/index.html': designPage() }, {}, { frame: 'iframe' });
  expect(await pageOf(site)).toMatch(/Our club[\s\S]*<iframe data-pseudoframe/);
});

test('only the files that it refers to are served, under hashed names', async () => {
  const site = await designed({
    'd/index.html': STYLED,
    'd/site.css': 'body{background:url(img/a.png)}',
    'd/img/a.png': 'picture',
    'd/notes.txt': 'private',
  });
  const css = await assetOf(site, 'site');
  expect(css.headers['cache-control']).toContain('immutable');
  expect((await site.send(/\/_pseudoframe\/a\.[\w.-]+/.exec(css.text)[0])).text).toBe('picture');
  for (const path of ['/_pseudoframe/notes.txt', '/_pseudoframe/d/notes.txt', '/d/notes.txt'])
    expect((await site.send(path)).status).toBe(404);
});

test('it is markup, never a template', async () => {
  const text = '{{ site.title }} {% include "x" %} $&';
  const site = await designed({ 'd/index.html': designPage('', text) });
  expect(await pageOf(site)).toContain(text.replace('&', '&amp;'));
});

test.each([
  ['windows-1251', Buffer.from(designPage('<meta charset="windows-1251">', '\xca\xeb\xf3\xe1'), 'latin1')],
  ['UTF-16', Buffer.from(`\ufeff${designPage('', 'Клуб')}`, 'utf16le')],
  ['UTF-8 with an outdated declaration', designPage('<meta charset="windows-1251">', 'Клуб')],
])('a page in %s is read as such', async (_, bytes) => {
  const html = await pageOf(await designed({ 'd/index.html': bytes }));
  expect(html.replace(/&#(x?\w+);/g, (_, code) => String.fromCodePoint(Number(`0${code}`)))).toContain(
    'Клуб',
  );
});

test('a page that a browser saved works, with its folder of files', async () => {
  const page = designPage(
    '<link rel="stylesheet" href="./Our club_files/load.php"><script src="./Our club_files/menu.js.download"></script>',
    '<a href="https://club.test/start#top">Up</a>',
  );
  const site = await designed(
    {
      'Our club.html': page.replace(
        '<html>',
        '\r\n<!-- saved from url=(0023)https://club.test/start -->\r\n<html>',
      ),
      'Our club_files/load.php': 'h1{color:red}',
      'Our club_files/menu.js.download': 'var menu = 1',
    },
    { from: 'Our club.html' },
  );
  expect((await assetOf(site, 'load')).headers['content-type']).toContain('text/css');
  expect((await assetOf(site, 'menu')).headers['content-type']).toContain('javascript');
  expect(await pageOf(site)).toContain('<a href="#top">');
});

test.each([
  [
    { content: '#contnet' },
    designPage(),
    /"#contnet" matches nothing in d\/index.html. Did you mean "#content"/,
  ],
  [{ content: '.note' }, designPage(), /matches 2 elements .*p\.note, p\.note/],
  [{ content: 'p[' }, designPage(), /is not a selector/],
  [{ menu: 'body' }, designPage(), /site.design.menu/],
  [{}, STYLED, /the stylesheet d\/site.css, named in d\/index.html, cannot be used: no such file/],
  [{}, designPage('<link rel="stylesheet" href="../pseudoframe.yaml">'), /hidden or secret/],
  [{}, designPage('', 'x'.repeat(2_200_000)), /larger than 2 ?Mi?B/],
  [{ from: 'd/other.html' }, designPage(), /other.html/],
])('check names the fault of %j (%#)', async (design, page, message) => {
  const root = folder({ 'pseudoframe.yaml': JSON.stringify(settingsOf(design)), 'd/index.html': page });
  expect(await cli(['check'], root)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});

test('a reload keeps the last good design', async () => {
  const site = await designed({ 'd/index.html': designPage() });
  writeFileSync(join(site.root, 'd/index.html'), '<p>Half saved');
  await expect(site.reload({ ...settingsOf(), apps: site.apps })).rejects.toThrow('matches nothing');
  expect(await pageOf(site)).toContain('Our club');
});

test("serve --design follows edits of the design's files with --watch", async () => {
  const root = folder({ 'index.html': STYLED, 'site.css': 'h1{color:red}' });
  const app = `/forum=${(await backend(reply(PAGE))).url}`;
  const { url } = await serve(
    ['--design', 'index.html', '--content', '#content', '--app', app, '--watch'],
    root,
  );
  const site = { visit: (path) => send(url, path), send: (path) => send(url, path) };
  expect((await assetOf(site, 'site')).text).toContain('red');
  writeFileSync(join(root, 'site.css'), 'h1{color:blue}');
  await expect.poll(async () => (await assetOf(site, 'site')).text).toContain('blue');
});

test('init --design writes a site that uses it', async () => {
  const root = folder({ 'index.html': designPage() });
  await cli(['init', '--design', 'index.html', '--content', '#content'], root);
  expect(await cli(['check', '/wiki/'], root)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/design +index.html/),
  });
});

describe('a live address', () => {
  const logged = (site, text) => expect.poll(() => JSON.stringify(site.lines)).toContain(text);

  test('is fetched again, and a failed refresh keeps the last good copy', async () => {
    let answer = reply(designPage());
    const live = await backend((req, res) => answer(req, res));
    const site = await designed(undefined, { from: `${live.url}/`, refresh: '100ms' });
    expect(await pageOf(site)).toContain('Our club');
    answer = reply(designPage('', 'A new name'));
    await expect.poll(() => pageOf(site)).toContain('A new name');
    answer = reply('Down for repairs', {}, 503);
    await logged(site, 'it answered 503');
    answer = reply('<p>Another layout');
    await logged(site, 'matches nothing');
    expect(await pageOf(site)).toContain('A new name');
  });

  test("never leads to the gateway's disk", async () => {
    const secret = join(folder({ 'a.css': 'secret' }), 'a.css');
    const live = await backend(reply(designPage(`<link rel="stylesheet" href="file://${secret}">`)));
    expect(await pageOf(await designed(undefined, { from: live.url }))).not.toContain('/_pseudoframe/a.');
  });

  test('that is down fails check, and a start shows the theme until it answers', async () => {
    const port = await freePort();
    const design = { from: `http://127.0.0.1:${port}/`, refresh: '100ms' };
    const checked = await cli(['check'], folder({ 'pseudoframe.yaml': JSON.stringify(settingsOf(design)) }));
    expect([checked.code, checked.stderr]).toEqual([
      1,
      expect.stringContaining('the connection was refused'),
    ]);
    const site = await designed(undefined, design);
    expect(await pageOf(site)).toContain('class="frame');
    await backend(reply(designPage()), { port, host: '127.0.0.1' });
    await expect.poll(() => pageOf(site)).toContain('Our club');
  });
});
