import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { forum, PAGE } from '../support/gateway.ts';
import { reply } from '../support/http.ts';

const DESIGN = {
  'site.html': '<!DOCTYPE html><link rel=stylesheet href=site.css><h1>Club</h1><main></main>',
  'site.css': 'h1{color:teal}',
};
const designed = () =>
  forum(reply(PAGE), {}, { site: { design: { from: 'site.html', content: 'main' } } }, DESIGN);
const scriptUrl = async (site) =>
  /\/_pseudoframe\/frame\.\w+\.js/.exec((await site.visit('/forum/')).text)[0];

test.each([
  ['a theme', () => forum(reply(PAGE))],
  ['a design', designed],
])('the head names every stylesheet of the frame, with %s', async (_, start) => {
  const [head, body] = (await (await start()).visit('/forum/')).text.split('</head>');
  const hrefs = (html, rel) =>
    [...html.matchAll(new RegExp(`<link rel="${rel}"[^>]* href="([^"]+)`, 'g'))].map(([, href]) => href);
  expect(hrefs(body, 'stylesheet')).not.toEqual([]);
  expect(hrefs(head, 'preload')).toEqual(hrefs(body, 'stylesheet'));
});

test('the script is the same in each coding, and smallest in Brotli', async () => {
  const site = await forum(reply(PAGE));
  const url = await scriptUrl(site);
  const replies = await Promise.all(
    ['gzip, br', 'gzip', 'identity'].map((codings) =>
      site.send(url, { headers: { 'Accept-Encoding': codings } }),
    ),
  );
  expect(replies.map(({ headers }) => headers['content-encoding'])).toEqual(['br', 'gzip', undefined]);
  expect(new Set(replies.map(({ text }) => text)).size).toBe(1);
  const [brotli, gzip] = replies.map(({ headers }) => Number(headers['content-length']));
  expect(brotli).toBeLessThan(gzip);
});

test("a site's script has only the parts that the site uses", async () => {
  const signIn = { secret: 'a secret that is long enough to seal sessions', htpasswd: { file: 'users' } };
  const sites = [
    await forum(reply(PAGE)),
    await designed(),
    await forum(reply(PAGE), { hideMount: true }),
    await forum(reply(PAGE), {}, { signIn, site: { access: { allow: 'anyone' } } }, { users: '' }),
  ];
  const parts = [];
  for (const site of sites) {
    const { text } = await site.send(await scriptUrl(site));
    parts.push(['pf-room', 'ancestorOrigins', 'session-ended'].filter((sign) => text.includes(sign)));
  }
  expect(parts.map((signs) => signs.join())).toEqual(['', 'pf-room', 'ancestorOrigins', 'session-ended']);
});

test('an XHTML page names our files in a header, since its parser does not look ahead', async () => {
  const page = '<html xmlns="http://www.w3.org/1999/xhtml"><head></head><body><p>Log</p></body></html>';
  const site = await forum(reply(page, { 'content-type': 'application/xhtml+xml' }));
  const { headers, text } = await site.visit('/forum/');
  const named = [...headers.link.matchAll(/<([^>]+)>; rel=preload; as=(?:script|style)/g)];
  expect(new Set(named.map(([, url]) => url))).toEqual(
    new Set(text.match(/\/_pseudoframe\/(?!worker)[\w.]+/g)),
  );
});

describe('a visitor who arrives from elsewhere', () => {
  const ARRIVING = { 'sec-fetch-site': 'none' };
  const PHONE = { 'user-agent': 'Mozilla/5.0 (Linux; Android 14) Mobile' };
  const blocking = (html) =>
    html.match(/<script(?! defer)[^>]*_pseudoframe|rel="stylesheet" href="\/_pseudoframe/g);

  test.each([
    ['plain text', PAGE, {}],
    ['a few styles', '<style>/* Lists */ pre { margin: 0 } html { color: navy }</style><pre>Text', {}],
    ['a page made for phones', '<meta name=viewport content="initial-scale=1"><p>Text', PHONE],
  ])('waits for no file of ours with %s', async (_, page, headers) => {
    const site = await forum(reply(page));
    expect(blocking((await site.visit('/forum/', { ...ARRIVING, ...headers })).text)).toBeNull();
  });

  test('waits for no file of ours if the backend has compressed the page', async () => {
    const site = await forum(reply(gzipSync(PAGE), { 'content-encoding': 'gzip' }));
    expect(blocking((await site.visit('/forum/', ARRIVING)).text)).toBeNull();
  });

  test("waits for no file of ours at the site's home page", async () => {
    const { text } = await (await forum(reply(PAGE))).visit('/', ARRIVING);
    expect(text).toContain('class="cards"');
    expect(blocking(text)).toBeNull();
  });

  test('gets the page as every visitor does, if the script must come first', async () => {
    let page;
    const site = await forum(reply(() => page));
    for (page of [
      '<p>Text<script>go()</script>',
      '<p onclick = "go()">Text',
      '<a href="javascript:go()">Text</a>',
      '<iframe src=list></iframe>',
      '<link rel=StyleSheet href=skin.css><p>Text',
      '<style>@import "skin.css";</style><p>Text',
      '<meta http-equiv=Content-Security-Policy content="style-src \'self\'"><p>Text',
      '<p style="position: fixed">Text',
      '<p style="width: 50vw">Text',
      '<style>@media (max-width: 900px) { p { color: red } }</style><p>Text',
      '<style>html, body { padding: 2em }</style><p>Text',
      '<html style="margin: 2em"><p>Text',
      '<dialog open>Text</dialog>',
      `<p>${'Text '.repeat(14_000)}`,
    ])
      expect(blocking((await site.visit('/forum/', ARRIVING)).text), page.slice(0, 80)).toHaveLength(3);
  });

  test.each([
    ['a phone that shrinks the page', PHONE, {}],
    ['a policy that limits styles', {}, { 'content-security-policy': "default-src 'self'" }],
    ['a link within the site', { 'sec-fetch-site': 'same-origin' }, {}],
  ])('waits for them with %s', async (_, request, headers) => {
    const site = await forum(reply(PAGE, headers));
    expect(blocking((await site.visit('/forum/', { ...ARRIVING, ...request })).text)).toHaveLength(3);
  });

  test('waits for them in a design, which has no room until the script has run', async () => {
    const design = { from: 'site.html', content: 'main' };
    const files = { 'site.html': '<!DOCTYPE html><h1>Club</h1><main></main>' };
    const site = await forum(reply(PAGE), {}, { site: { design } }, files);
    expect((await site.visit('/forum/', ARRIVING)).text).toMatch(/<script src="\/_pseudoframe\/frame\./);
  });

  test.each([
    ['would end a <style>', 'p::after { content: "</style>" }'],
    ['is long', 'p { color: navy }\n'.repeat(1000)],
  ])('gets no stylesheet inline that %s', async (_, css) => {
    const site = await forum(reply(PAGE), { stylesheet: 'a.css' }, {}, { 'a.css': css });
    expect(blocking((await site.visit('/forum/', ARRIVING)).text)).toHaveLength(4);
  });

  test("waits for them if the operator's stylesheet needs the script", async () => {
    const site = await forum(reply(PAGE), { stylesheet: 'a.css' }, {}, { 'a.css': 'p { position: fixed }' });
    expect(blocking((await site.visit('/forum/', ARRIVING)).text)).toHaveLength(4);
  });
});

test("a stylesheet of the frame's is sent in Brotli, once that is ready", async () => {
  const site = await forum(reply(PAGE));
  const [url] = /\/_pseudoframe\/shadow\.\w+\.css/.exec((await site.visit('/forum/')).text);
  const get = (codings) => site.send(url, { headers: { 'Accept-Encoding': codings } });
  await expect.poll(async () => (await get('gzip, br')).headers['content-encoding']).toBe('br');
  expect((await get('br')).text).toBe((await get('identity')).text);
});
