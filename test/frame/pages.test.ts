import { describe, expect, test } from 'vitest';
import { forum, frameCount, gateway, PAGE } from '../support/gateway.ts';
import { reply } from '../support/http.ts';

const inPages = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`pages/${name}`, text]));
const pages = (files) => gateway({ site: { title: 'Site', pages: 'pages' } }, inPages(files));
const content = async (site, path) =>
  /<main[^>]*>([\s\S]*)<\/main>/.exec((await site.visit(path)).text)[1].replace(/\n/g, '');

test('Markdown, HTML and Liquid answer by name, and an index answers its folder', async () => {
  const site = await pages({
    'about.md': '# About & us',
    'a/index.html': '<p>{{ kept }}</p>',
    'café.liquid': '{{ site.title }}',
  });
  const about = await site.visit('/about');
  expect([frameCount(about.text), /<title>(.*)<\/title>/.exec(about.text)[1]]).toEqual([
    1,
    'About &#38; us · Site',
  ]);
  expect([await content(site, '/a/'), await content(site, '/caf%C3%A9')]).toEqual([
    '<p>{{ kept }}</p>',
    'Site',
  ]);
  expect((await site.visit('/a?x=1')).headers.location).toBe('/a/?x=1');
  expect((await site.send('/about', { body: 'a' })).status).toBe(405);
});

test('layouts nest, a page can name another or none, and the nearest attribute wins', async () => {
  const site = await pages({
    '_layout.liquid': '---\nwho: root\nwhere: town\n---\n({{ page.who }} {{ page.where }} {{ content }})',
    '_wide.liquid': '---\nlayout: none\n---\nwide {{ content }}',
    'a/_layout.liquid': '---\nwho: folder\n---\n[{{ content }}]',
    'a/b/one.html': 'one',
    'a/own.html': '---\nwho: page\n---\nown',
    'a/bare.html': '---\nlayout: none\nframe: none\n---\nbare',
    'a/other.html': '---\nlayout: /_wide\n---\nother',
    'a/whole.html': '<!DOCTYPE html><title>T</title><body>whole</body>',
  });
  const all = await Promise.all(
    ['b/one', 'own', 'bare', 'other', 'whole'].map((name) => content(site, `/a/${name}`)),
  );
  expect(all).toEqual([
    '(folder town [one])',
    '(page town [own])',
    'bare',
    'wide other',
    '(folder town [whole])',
  ]);
  expect(frameCount((await site.visit('/a/bare')).text)).toBe(0);
});

test('a default page gets the rest of the path and the query, as text', async () => {
  const site = await pages({
    'news/_default.liquid': '{{ rest }}|{{ query.q }}|{{ query.n | join: "+" }}',
    'news/real.html': 'real',
  });
  expect(await content(site, '/news/2001/a%20b?q=%3Cb%3E{{1}}&n=1&n=2')).toBe(
    '2001/a b|&#60;b&#62;{{1}}|1+2',
  );
  expect(await content(site, '/news/real')).toBe('real');
});

test("a component's output is used again for a stated time, and only for the same arguments", async () => {
  const stamp = '{{ word }} {{ "now" | date: "%s%L" }}';
  const site = await pages({
    '_components/kept.liquid': `---\ncache: 1h\n---\n${stamp}`,
    '_components/brief.liquid': `---\ncache: 5ms\n---\n${stamp}`,
    'kept.liquid': "{% render 'kept', word: query.w %}",
    'brief.liquid': "{% render 'brief' %}",
  });
  const [kept, brief] = [await content(site, '/kept?w=a'), await content(site, '/brief')];
  await expect.poll(() => content(site, '/brief')).not.toBe(brief);
  expect([await content(site, '/kept?w=a'), await content(site, '/kept?w=b')]).toEqual([
    kept,
    expect.stringMatching(/^b /),
  ]);
});

test('other files are served with ranges and validators', async () => {
  const site = await pages({ 'files/a.txt': '0123456789' });
  const part = await site.send('/files/a.txt', { headers: { range: 'bytes=2-4' } });
  expect([part.status, part.text]).toEqual([206, '234']);
  expect((await site.send('/files/a.txt', { headers: { 'if-none-match': part.headers.etag } })).status).toBe(
    304,
  );
  expect(await site.accessLine(part)).toMatchObject({ status: 206, reason: 'site-file' });
});

test('private files and sources are never served', async () => {
  const names = [
    '.env',
    '.git/config',
    '_notes.txt',
    '_dir/a.txt',
    '_layout.liquid',
    'page.liquid',
    'a.md',
    'a.php',
    'b.PL',
    'a.php.bak',
    'a.md~',
  ];
  const site = await pages(Object.fromEntries(names.map((name) => [name, 'secret'])));
  for (const path of [...names, '%5Fnotes.txt', '%2eenv', 'a.ph%70', '_layout', 'a.php/'])
    expect((await site.send(`/${path}`)).status, path).toBe(404);
});

test('HTML in the legacy encoding that it declares is read as such', async () => {
  const site = await pages({
    'old.html': Buffer.from('<meta charset="windows-1252"><p>\x80 Caf\xE9', 'latin1'),
  });
  expect(await content(site, '/old')).toContain('€ Café');
});

test.each([
  [{ 'a.md': '', 'a.html': '' }, /already answers \/a/],
  [{ 'a.md': '---\nlayout: _gone\n---\n' }, /a\.md:2: there is no layout _gone/],
  [{ 'a.md': '---\ntitle: x\n  y: [\n---\n' }, /a\.md:\d: /],
  [{ 'a.liquid': 'x\n{% for %}' }, /a\.liquid:2: /],
])('a fault in a page is reported at load: %o', (files, message) =>
  expect(pages(files)).rejects.toThrow(message),
);

describe('with apps', () => {
  test('and no pages, / lists them', async () => {
    expect(await content(await forum(), '/')).toContain('<a href="/forum/"><strong>Forum</strong>');
  });

  test('an app at / gets what no page answers', async () => {
    const site = await forum(
      reply(PAGE),
      { path: '/' },
      { site: { pages: 'pages' } },
      inPages({ 'about.html': 'About' }),
    );
    expect([await content(site, '/about'), (await site.visit('/other')).text]).toEqual([
      'About',
      expect.stringContaining('Hello'),
    ]);
  });

  test('error pages can be themed, by status or all at once', async () => {
    const files = { 'theme/404.liquid': 'lost', 'theme/error.liquid': 'sorry {{ status }}' };
    const site = await forum(undefined, {}, { site: { theme: 'theme' } }, files);
    await site.origin.close();
    expect([await content(site, '/x'), await content(site, '/forum/')]).toEqual(['lost', 'sorry 502']);
  });
});
