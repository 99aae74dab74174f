import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect as connectHttp2 } from 'node:http2';
import { createServer, get } from 'node:https';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folder, forum, frameCount, gateway, PAGE } from '../support/gateway.ts';
import { freePort, listen, NAVIGATION, readAll, reply, send } from '../support/http.ts';
import { certificate, hasOpenssl } from '../support/process.ts';

describe.skipIf(!hasOpenssl)('TLS', () => {
  async function http2(url, headers, body?) {
    const session = connectHttp2(url, { rejectUnauthorized: false });
    onTestFinished(() => session.destroy());
    const stream = session.request(headers).end(body);
    const [response] = await once(stream, 'response');
    return { response, text: (await readAll(stream)).toString(), stream };
  }

  test('HTTP/2 carries a page, split cookies, repeated headers and a body with no length', async () => {
    const twice = { 'set-cookie': ['a=1', 'b=2'], 'x-content-type-options': ['nosniff', 'nosniff'] };
    const site = await forum(reply(PAGE, twice), {}, { tls: certificate(folder(), 'site.test') });
    const { response, text } = await http2(
      site.url,
      { ':path': '/forum/x.php', ':method': 'POST', ...NAVIGATION, cookie: ['a=1', 'b=2'] },
      'form',
    );
    expect([response[':status'], response['set-cookie'], frameCount(text)]).toEqual([200, ['a=1', 'b=2'], 1]);
    expect(site.seen[0]).toMatchObject({
      body: Buffer.from('form'),
      headers: { cookie: 'a=1; b=2', 'content-length': '4', 'x-forwarded-proto': 'https' },
    });
    expect(await site.accessLine()).not.toHaveProperty('fault');
  });

  test("HTTP/2 serves the site's files, and reports a reply that was cut", async () => {
    const dies = (_, res) => res.write('half', () => setTimeout(() => res.destroy(), 50));
    const site = await forum(
      dies,
      {},
      { tls: certificate(folder(), 'site.test'), site: { pages: 'pages' } },
      { 'pages/a.txt': 'file' },
    );
    expect((await http2(site.url, { ':path': '/a.txt' })).text).toBe('file');
    await expect(http2(site.url, { ':path': '/forum/' })).rejects.toThrow('INTERNAL_ERROR');
  });

  test('HTTP/1.1 works too, plain HTTP is redirected, and a reload changes the certificate', async () => {
    const root = folder();
    const redirectFrom = `127.0.0.1:${await freePort()}`;
    const site = await gateway({ tls: { ...certificate(root, 'one.test'), redirectFrom } });
    const presented = async () =>
      (await once(get(site.url, { rejectUnauthorized: false, agent: false }), 'response'))[0]
        .resume()
        .socket.getPeerCertificate().subject.CN;
    expect(await presented()).toBe('one.test');
    expect((await send(`http://${redirectFrom}`, '/a?b')).headers.location).toBe(`${site.url}/a?b`);
    const two = certificate(root, 'two.test');
    await expect(site.reload({ tls: { ...two, key: `${root}/one.test.key` } })).rejects.toThrow(
      'not a PEM certificate and its key',
    );
    await site.reload({ tls: two });
    expect(await presented()).toBe('two.test');
  });

  test('plain HTTP goes to site.url, or to the same port of an app that has its own name', async () => {
    const redirectFrom = `127.0.0.1:${await freePort()}`;
    await forum(
      undefined,
      { siteHost: 'forum.test' },
      {
        site: { url: 'https://site.test:8443' },
        tls: { ...certificate(folder(), 'site.test'), redirectFrom },
      },
    );
    const from = async (host, path = '/a?b') =>
      (await send(`http://${redirectFrom}`, path, { headers: { host } })).headers.location;
    expect([
      await from('site.test:8080'),
      await from('other.test', '//a.test/'),
      await from('forum.test'),
    ]).toEqual([
      'https://site.test:8443/a?b',
      'https://site.test:8443//a.test/',
      'https://forum.test:8443/a?b',
    ]);
  });

  test.each([150, 2500])('HTTP/2 carries %i small cookies', async (count) => {
    const site = await forum(undefined, {}, { tls: certificate(folder(), 'site.test') });
    const cookie = Array.from({ length: count }, (_, index) => `c${index}=1`);
    const session = connectHttp2(site.url, { rejectUnauthorized: false, maxSendHeaderBlockLength: 1e6 });
    onTestFinished(() => session.destroy());
    await once(session, 'remoteSettings');
    expect(String(await readAll(session.request({ ':path': '/forum/', cookie }).end()))).toBe('ok');
    expect(site.seen[0].headers.cookie).toBe(cookie.join('; '));
  });

  test.each([1, 2])('too many cookies over HTTP/%i get a 431, which is logged', async (version) => {
    const site = await forum(undefined, {}, { tls: certificate(folder(), 'site.test') });
    const cookie = Array.from({ length: 10 }, (_, index) => `c${index}=${'v'.repeat(3500)}`);
    const options = { rejectUnauthorized: false, headers: { cookie } };
    const status =
      version === 2
        ? (await http2(site.url, { ':path': '/forum/', cookie })).response[':status']
        : (
            await once(
              get(site.url, options).on('error', () => {}),
              'response',
            )
          )[0].resume().statusCode;
    expect([status, site.seen]).toEqual([431, []]);
    expect(await site.accessLine()).toMatchObject({
      status: 431,
      address: '127.0.0.1',
      fault: 'headers-too-large',
      cause: expect.stringContaining('limits.headerSize'),
    });
  });

  test('a backend with only TLS 1.0 needs tls.minVersion, which the error names', async () => {
    const { cert, key } = certificate(folder(), 'app.test');
    const old = { minVersion: 'TLSv1', maxVersion: 'TLSv1', ciphers: 'DEFAULT:@SECLEVEL=0' };
    const { host } = await listen(
      createServer({ cert: readFileSync(cert), key: readFileSync(key), ...old }, (_, res) => res.end('ok')),
    );
    const app = { backend: `https://${host}`, host: 'app.test', tls: { ca: cert } };
    const site = await gateway({ apps: { app } });
    expect(await site.accessLine(await site.send('/'))).toMatchObject({
      status: 502,
      cause: expect.stringContaining('tls.minVersion: TLSv1'),
    });
    await site.reload({ apps: { app: { ...app, tls: { ca: cert, minVersion: 'TLSv1' } } } });
    expect((await site.send('/')).text).toBe('ok');
  });

  test("an https backend's certificate is checked against its Host", async () => {
    const { cert, key } = certificate(folder(), 'app.test');
    const { host } = await listen(
      createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (_, res) => res.end('ok')),
    );
    const status = async (app) =>
      (await (await gateway({ apps: { app: { backend: `https://${host}`, ...app } } })).send('/')).status;
    const apps = [
      { host: 'app.test', tls: { ca: cert } },
      { host: 'other.test', tls: { ca: cert } },
      { host: 'app.test' },
      { tls: { verify: false } },
    ];
    expect(await Promise.all(apps.map(status))).toEqual([200, 502, 502, 200]);
  });
});
