import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { forum, frameCount, gateway, PAGE, withoutFrame } from '../support/gateway.ts';
import { backend, rawBackend, reply, sendRaw } from '../support/http.ts';

describe('to the backend', () => {
  test('hop-by-hop headers stay behind, and an upload that expects 100 completes', async () => {
    const site = await forum();
    const head =
      'Host: a\r\nConnection: x-a, close, content-length\r\nX-A: 1\r\nKeep-Alive: 1\r\nTE: trailers\r\nExpect: 100-continue\r\nX-Kept: 1';
    expect(
      await sendRaw(site.url, `POST /forum/ HTTP/1.1\r\n${head}\r\nContent-Length: 2\r\n\r\nhi`),
    ).toContain('200 OK');
    const { headers, body } = site.seen[0];
    expect(
      ['x-a', 'keep-alive', 'te', 'expect', 'x-kept', 'content-length'].map((name) => headers[name]),
    ).toEqual([...Array(4), '1', '2']);
    expect(body.toString()).toBe('hi');
  });

  const FORGED = {
    'x-forwarded-for': '6.6.6.6, 1.2.3.4, 10.0.0.1',
    'x-forwarded-proto': 'https',
    'x-forwarded-host': 'www.test',
  };

  test('a visitor cannot forge an address, a scheme or a CGI variable', async () => {
    const site = await forum(undefined, { headers: { request: { set: { 'X-User': 'guest' } } } });
    await site.send('/forum/', {
      headers: {
        ...FORGED,
        forwarded: 'for=6.6.6.6',
        proxy: 'x',
        X_Forwarded_For: 'x',
        X_User: 'admin',
        'client-ip': 'x',
        api_key: 'k',
      },
    });
    const { headers } = site.seen[0];
    expect(headers).toMatchObject({
      host: site.origin.host,
      'x-forwarded-for': '127.0.0.1',
      'x-forwarded-proto': 'http',
      'x-forwarded-host': site.host,
      api_key: 'k',
    });
    expect(JSON.stringify(headers)).not.toMatch(/6\.6|"x"|admin/);
  });

  test('a trusted proxy is believed as far back as the first stranger', async () => {
    const site = await forum(
      reply('', { location: 'http://app/x' }, 302),
      { host: 'app' },
      { trustedProxies: ['127.0.0.1', '10.0.0.0/8'] },
    );
    expect((await site.send('/forum/', { headers: FORGED })).headers.location).toBe(
      'https://www.test/forum/x',
    );
    await site.send('/forum/', { headers: { forwarded: 'for="[2001:db8::1]:4";proto=https' } });
    expect(site.seen.map(({ headers }) => [headers['x-real-ip'], headers['x-forwarded-proto']])).toEqual([
      ['1.2.3.4', 'https'],
      ['2001:db8::1', 'https'],
    ]);
    expect(site.seen[0].headers['x-forwarded-for']).toBe('1.2.3.4, 10.0.0.1, 127.0.0.1');
  });

  test('Origin and Referer are mapped only if they name exactly this origin', async () => {
    const site = await forum(undefined, { host: 'app' });
    for (const origin of [
      'http://site.test',
      'https://site.test',
      'http://site.test:81',
      'http://site.test.evil',
      'null',
    ]) {
      await site.send('/forum/', { headers: { host: 'site.test', origin, referer: `${origin}/forum/a?b` } });
      const mapped =
        origin === 'http://site.test' ? ['http://app', 'http://app/a?b'] : [origin, `${origin}/forum/a?b`];
      expect([site.seen.at(-1).headers.origin, site.seen.at(-1).headers.referer]).toEqual(mapped);
    }
  });
});

describe('to the visitor', () => {
  test("the site's edits follow the backend's headers, and the app's follow those", async () => {
    const site = await forum(
      reply('', {
        'x-powered-by': 'PHP',
        'x-a': 'backend',
        'x-b': 'backend',
        connection: 'x-hop',
        'x-hop': '1',
        'alt-svc': 'h3',
      }),
      { headers: { response: { set: { 'X-A': 'app' }, add: { 'X-B': 'app' } } } },
      { site: { headers: { response: { remove: ['x-powered-by'], set: { 'X-A': 'site', 'X-C': 1 } } } } },
    );
    const { headers } = await site.send('/forum/');
    expect(['x-powered-by', 'x-hop', 'alt-svc', 'x-a', 'x-b', 'x-c'].map((name) => headers[name])).toEqual([
      ...Array(3),
      'app',
      'backend, app',
      '1',
    ]);
    expect((await site.send('/')).headers['x-c']).toBe('1');
  });

  test.each([
    ['location', '//app/x', '//site.test/forum/x'],
    ['location', 'b/', 'b/'],
    ['content-location', '/x', '/forum/x'],
    ['refresh', "5; url='http://app/x'", "5; url='http://site.test/forum/x'"],
    ['link', '</a>; rel=next; title="</t>", <//cdn/b>', '</forum/a>; rel=next; title="</t>", <//cdn/b>'],
    ['referrer-policy', 'no-referrer', 'same-origin'],
    [
      'content-security-policy',
      'img-src http://app http://cdn; report-uri /r',
      'img-src http://site.test/forum/ http://cdn; report-uri /forum/r',
    ],
    ['clear-site-data', '"cookies"', undefined],
  ])('%s: %s', async (name, value, mapped) => {
    const site = await forum(reply('', { [name]: value }), { host: 'app' });
    expect((await site.send('/forum/', { headers: { host: 'site.test' } })).headers[name]).toBe(mapped);
  });

  test('the bytes of a file name survive', async () => {
    const line = 'Content-Disposition: attachment; filename="\xC3\xA9\xE9.txt"';
    const { url } = await rawBackend((socket) =>
      socket.write(`HTTP/1.1 200 OK\r\nContent-Length: 1\r\n${line}\r\n\r\nx`, 'latin1'),
    );
    const site = await gateway({ apps: { app: { backend: url } } });
    expect(await sendRaw(site.url, 'GET / HTTP/1.0\r\n\r\n')).toContain(line);
  });

  const LONG = PAGE.replace('Hello', 'Hello '.repeat(60_000));
  test.each([
    ['gzip', gzipSync, 'gzip, br', 'br'],
    ['deflate', deflateSync, 'gzip;q=0', undefined],
    ['deflate', deflateRawSync, '*', 'gzip'],
    ['br', brotliCompressSync, '', undefined],
    ['none', Buffer.from, 'gzip', 'gzip'],
  ])(
    'a page sent as %s is decoded, framed, and compressed as the visitor accepts',
    async (coding, encode, accepted, sent) => {
      const site = await forum(reply(encode(LONG), { 'content-encoding': coding }));
      const { text, headers } = await site.visit('/forum/', { 'accept-encoding': accepted });
      expect([frameCount(text), withoutFrame(text) === LONG, headers['content-encoding']]).toEqual([
        1,
        true,
        sent,
      ]);
    },
  );

  test('an edited body has nothing stale, and varies by what it was asked for as', async () => {
    const stale = {
      'content-length': PAGE.length,
      'content-md5': 'x',
      digest: 'x',
      'accept-ranges': 'bytes',
      vary: 'Cookie',
    };
    const { headers, raw } = await (await forum(reply(PAGE, stale))).visit('/forum/', {
      'accept-encoding': 'br',
    });
    expect([headers['content-md5'], headers.digest, headers['accept-ranges']]).toEqual([...Array(3)]);
    expect(headers).toMatchObject({
      'content-length': String(raw.length),
      'content-encoding': 'br',
      vary: 'Cookie, Sec-Fetch-Dest, Accept, X-Requested-With, Accept-Encoding',
    });
  });

  test.each([
    ['etag', '"v1"', 'if-none-match'],
    ['last-modified', 'Fri, 31 Dec 1999 00:00:00 GMT', 'if-modified-since'],
  ])('with %s, a page revalidates until the menu changes', async (name, value, condition) => {
    const site = await forum((req, res) =>
      reply(
        PAGE,
        { [name]: value, 'content-security-policy': "style-src 'none'" },
        req.headers[condition] === value ? 304 : 200,
      )(req, res),
    );
    const { etag } = (await site.visit('/forum/')).headers;
    const again = await site.visit('/forum/', { 'if-none-match': etag });
    expect([again.status, again.headers.etag, again.headers['content-security-policy']]).toEqual([
      304,
      etag,
      undefined,
    ]);
    expect((await site.visit('/forum/', { 'if-none-match': etag, 'sec-fetch-dest': 'empty' })).status).toBe(
      200,
    );
    await site.reload({ apps: site.apps, site: { menu: [{ title: 'New', href: '/' }] } });
    expect((await site.visit('/forum/', { 'if-none-match': etag })).text).toContain('>New<');
  });

  test.each([
    ['text/css', 'a{b:url(/a)}', 'a{b:url(/forum/a)}'],
    ['application/json', '["//app/a","/a"]', '["//site.test/forum/a","/a"]'],
    [
      'text/xml',
      '<?xml version="1.0"?><rss><link>/a</link></rss>',
      '<?xml version="1.0"?><rss><link>/forum/a</link></rss>',
    ],
    ['application/manifest+json', '{"scope":"/"}', '{"scope":"/forum/"}'],
    ['text/html', '<li><a href="/a">', '<li><a href="/forum/a">'],
    ['text/plain; charset=utf-8', 'é /a', 'è /a'],
  ])('%s is edited', async (type, body, edited) => {
    const site = await forum(reply(body, { 'content-type': type }), {
      host: 'app',
      replace: [{ from: 'é', to: 'è', types: 'text/plain' }],
    });
    expect((await site.send('/forum/', { headers: { host: 'site.test' } })).text).toBe(edited);
  });
});

describe('cookies', () => {
  async function cookieSite(apps, lines) {
    const origin = await backend(
      reply((req) => req.headers.cookie ?? '', { 'set-cookie': lines, 'content-type': 'text/plain' }),
    );
    const site = await gateway({
      apps: Object.fromEntries(
        Object.entries(apps).map(([name, app]) => [name, { backend: origin.url, ...app }]),
      ),
    });
    return {
      set: async (path) =>
        (await site.send(path, { headers: { host: 'www.site.test' } })).headers['set-cookie'],
      read: async (path, jar) =>
        (await site.send(path, { headers: { cookie: jar.map((line) => line.split(';')[0]).join('; ') } }))
          .text,
    };
  }

  test('are scoped to the mount, each on a line of its own', async () => {
    const expires = 'Expires=Fri, 31 Dec 2100 00:00:00 GMT';
    const { set } = await cookieSite({ forum: { path: '/forum' } }, [
      's=1; path=/; domain=app',
      `t=2; ${expires}; Path=/admin; HttpOnly`,
      'u=3',
    ]);
    expect(await set('/forum/')).toEqual([
      's=1; path=/forum',
      `t=2; ${expires}; Path=/forum/admin; HttpOnly`,
      'u=3',
    ]);
  });

  test.each([
    ['one is at /', { a: {}, b: { path: '/b' } }, '/x', '/b/x'],
    ['they share a mount', { a: { extensions: 'php' }, b: { extensions: 'pl' } }, '/x.php', '/x.pl'],
  ])('stay apart when %s', async (_, apps, first, second) => {
    const { set, read } = await cookieSite(apps, ['PHPSESSID=a; path=/']);
    const jar = [...(await set(first)), 'sso=1'];
    expect([await read(first, jar), await read(second, jar)]).toEqual(['PHPSESSID=a; sso=1', 'sso=1']);
    expect(await read(first, ['PHPSESSID=planted', ...jar])).toBe('PHPSESSID=a; sso=1');
  });

  test('__Host- keeps its path, and goes back only to its app', async () => {
    const { set, read } = await cookieSite({ a: { path: '/a' }, b: { path: '/b' } }, [
      '__Host-s=1; Secure; Path=/',
    ]);
    const jar = await set('/a/');
    expect([jar, await read('/a/', jar), await read('/b/', jar)]).toEqual([
      ['__Host-pf~a~s=1; Secure; Path=/'],
      '__Host-s=1',
      '',
    ]);
  });

  test("an app cannot set another's cookie by naming its tag", async () => {
    const { set, read } = await cookieSite({ a: { path: '/a' }, b: {} }, ['pf~b~s=1']);
    expect(await read('/', await set('/a/'))).toBe('');
  });

  test('the operator can share one', async () => {
    const { set } = await cookieSite({ a: { path: '/a', cookies: { share: ['sso'] } } }, [
      'sso=1; path=/x; Domain=.site.test',
      'own=1; path=/',
    ]);
    expect(await set('/a/')).toEqual(['sso=1; Domain=.site.test; Path=/', 'own=1; path=/a']);
  });
});
