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
