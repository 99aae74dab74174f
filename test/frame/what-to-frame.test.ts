import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { forum, frameCount, PAGE, withoutFrame } from '../support/gateway.ts';
import { begin, NAVIGATION, readAll, reply } from '../support/http.ts';

const BROWSER = { 'user-agent': 'Mozilla/5.0', referer: 'http://site.test/' };

test.each([
  ['a navigation', NAVIGATION, PAGE],
  ['a navigation on plain HTTP', { ...BROWSER, accept: NAVIGATION.accept }, 'Just text'],
  ["an Android app's browser", { accept: NAVIGATION.accept, 'x-requested-with': 'org.example.app' }, PAGE],
  ['curl', { accept: '*/*' }, PAGE],
  ['curl, with a PHP warning first', {}, `<br />\n<b>Warning</b>: x\n${PAGE}`],
])('frames a page for %s', async (_, headers, body) => {
  const site = await forum(reply(body));
  const response = await site.send('/forum/', { headers });
  expect(frameCount(response.text)).toBe(1);
  expect(await site.accessLine(response)).toMatchObject({
    app: 'forum',
    status: 200,
    framed: true,
    backendMs: expect.any(Number),
  });
});

test.each([
  ['fetch', { 'sec-fetch-dest': 'empty' }, PAGE, 'fragment'],
  ['XHR on plain HTTP', { accept: 'text/html', 'x-requested-with': 'XMLHttpRequest' }, PAGE, 'fragment'],
  ['fetch on plain HTTP', { ...BROWSER, accept: '*/*' }, PAGE, 'fragment'],
  ['a fragment that curl asks for', {}, '<li>a</li>', 'fragment'],
  ['JSON labelled as HTML', NAVIGATION, ' {"a":"<body><a href=\\"/a\\">"}', 'json'],
  ['an empty body', NAVIGATION, '', 'no-body'],
])('adds nothing for %s', async (_, headers, body, reason) => {
  const site = await forum(reply(body));
  const response = await site.send('/forum/', { headers });
  expect(response.text).toBe(body);
  expect(await site.accessLine(response)).toMatchObject({ framed: false, reason });
});

test('an inner frame gets the script and no frame', async () => {
  const { text } = await (await forum(reply(PAGE))).visit('/forum/', { 'sec-fetch-dest': 'iframe' });
  expect([frameCount(text), text.includes('<script src="/_pseudoframe/'), withoutFrame(text)]).toEqual([
    0,
    true,
    PAGE,
  ]);
});

test.each([
  [200, { 'content-disposition': 'attachment; filename="a.html"' }],
  [206, { 'content-range': 'bytes 0-99/200' }],
  [200, { 'content-type': 'application/vnd.ms-htmlhelp' }],
  [200, { 'content-type': 'application/vnd.openxmlformats-officedocument.wordprocessingml.document' }],
  [200, { 'content-type': 'text/plain' }],
  [200, { 'content-type': 'text/xml' }],
])('leaves the bytes of %i %o unchanged', async (status, headers) => {
  const body = '<html><body><a href="/a">http://app/</a></body></html>';
  const response = await (await forum(reply(body, headers, status))).visit('/forum/');
  expect([response.status, response.text]).toEqual([status, body]);
});

test.each([404, 500])("frames the app's own %i page, and keeps its status", async (status) => {
  const response = await (await forum(reply(PAGE, {}, status))).visit('/forum/');
  expect([response.status, frameCount(response.text)]).toEqual([status, 1]);
});

test.each([
  ['HEAD', 200],
  ['GET', 204],
  ['GET', 304],
])('%s with status %i has no body and no stale length', async (method, status) => {
  const site = await forum(reply(PAGE, { 'content-length': PAGE.length }, status));
  const response = await site.send('/forum/', { method, headers: NAVIGATION });
  expect([response.status, response.text, response.headers['content-length']]).toEqual([
    status,
    '',
    undefined,
  ]);
});

test.each([
  ['text/event-stream', 'data: 1\n\n', ''],
  ['text/html', '<html><body>one', ''],
  ['text/html; charset=utf-8', '<html><head><title>one</title>', ''],
  ['text/html; charset=utf-8', '<html><body>one', 'gzip'],
])('passes each piece of %s on as it comes: %s %s', async (type, first, coding) => {
  let finish;
  const site = await forum((_, res) => {
    res.writeHead(200, { 'content-type': type }).write(first);
    finish = () => res.end('two');
  });
  const { req, response } = begin(site.url, '/forum/', {
    headers: { ...NAVIGATION, 'accept-encoding': coding },
  });
  req.end();
  const stream = coding ? (await response).pipe((await import('node:zlib')).createGunzip()) : await response;
  const [piece] = await once(stream, 'data');
  expect(withoutFrame(piece.toString())).toBe(first);
  finish();
  expect((await readAll(stream)).toString()).toMatch(/two$/);
});

describe('a frameset', () => {
  const FRAMESET = '<html><head><title>Old</title></head><frameset><frame src="/a"></frameset></html>';
  const DENY = { 'x-frame-options': 'DENY', 'content-security-policy': "frame-ancestors 'none'" };

  test('gets the shell, whose iframe gets the frameset', async () => {
    const site = await forum(reply(FRAMESET, DENY));
    const shell = await site.visit('/forum/?a="b');
    const source = /<iframe[^>]* src="([^"]*)"/.exec(shell.text)[1];
    expect([frameCount(shell.text), source]).toEqual([
      1,
      `${site.url}/forum/?a=&#34;b&#38;_pseudoframe=inner`,
    ]);
    const inner = await site.send('/forum/?a=b&_pseudoframe=inner', {
      headers: { accept: NAVIGATION.accept },
    });
    expect(withoutFrame(inner.text)).toBe(FRAMESET.replace('/a', '/forum/a'));
    expect(inner.headers).toMatchObject({
      'x-frame-options': 'SAMEORIGIN',
      'content-security-policy': "frame-ancestors 'self'",
    });
    expect(site.seen[1].url).toBe('/?a=b');
  });

  test('that answers a POST gets no shell, and other pages keep their ban on framing', async () => {
    const site = await forum(reply((req) => (req.method === 'POST' ? FRAMESET : PAGE), DENY));
    expect((await site.send('/forum/', { body: 'a=1', headers: NAVIGATION })).text).not.toContain('<iframe');
    expect((await site.visit('/forum/')).headers).toMatchObject(DENY);
  });
});
