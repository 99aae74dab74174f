import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { gateway } from '../support/gateway.ts';
import { listen, rawBackend } from '../support/http.ts';

const open = useBrowser();

const BODY = '<!DOCTYPE html><title>t</title><body><p id="app">Hello</p>';
const OK = 'HTTP/1.1 200 OK\r\n';
const HTML = 'Content-Type: text/html\r\n';
const LENGTH = `Content-Length: ${BODY.length}\r\n`;
const CHUNKED = 'Transfer-Encoding: chunked\r\n';
const CHUNKS = `${BODY.length.toString(16)}\r\n${BODY}\r\n0\r\n\r\n`;
const GZIP = gzipSync(BODY).toString('latin1');
const page = (headers, body = BODY) => `${OK}${HTML}${headers}\r\n${body}`;
const begunBy = (start) => `${start}${HTML}X-Seen: a\r\n\r\n${BODY}`;

const SHOWN = {
  'bare LF': page(`X-Seen: a\r\n${LENGTH}`).replaceAll('\r', ''),
  'bare CR': page('X-Other: b\rX-Seen: a\r\n'),
  'a space before the colon': page('X-Seen : a\r\n'),
  'a folded header': page('X-Seen: a\r\n\t b\r\n'),
  'a line with no colon': page('Warning in line 3\r\nX-Seen: a\r\n'),
  'a name with a space, and one that is empty': page('X Other: b\r\n: c\r\nX-Seen: a\r\n'),
  'Latin-1 in a value': page('X-Seen: caf\xe9\r\n'),
  'a control byte in a value': page('X-Other: a\x01b\r\n'),
  '20 KB of headers': page(`X-Seen: ${'a'.repeat(20_000)}\r\n`),
  'an unasked 100 Continue': begunBy(`HTTP/1.1 100 Continue\r\n\r\n${OK}`),
  'a 102 and a 103': begunBy(`HTTP/1.1 102 Processing\r\n\r\nHTTP/1.1 103 Early Hints\r\n\r\n${OK}`),
  'no reason phrase': begunBy('HTTP/1.1 404\r\n'),
  'a status line in lower case, with more spaces': begunBy('http/1.1  404  Gone\r\n'),
  'no version': begunBy('HTTP 200 OK\r\n'),
  'no status': begunBy('HTTP/1.1 OK\r\n'),
  'a blank line first': begunBy(`\r\n${OK}`),
  'a byte-order mark first': begunBy(`\xef\xbb\xbf${OK}`),
  'the same length twice': page(LENGTH + LENGTH),
  'the same length as a list': page(`Content-Length: ${BODY.length}, ${BODY.length}\r\n`),
  'a length that is no number': page('Content-Length: many\r\n'),
  'a negative length': page('Content-Length: -1\r\n'),
  'a length with chunks': page(`Content-Length: 3\r\n${CHUNKED}`, CHUNKS),
  'two lengths with chunks': page(`Content-Length: 3\r\n${LENGTH}${CHUNKED}`, CHUNKS),
  'chunked named twice': page(CHUNKED + CHUNKED, CHUNKS),
  'chunked named over HTTP/1.0': page(CHUNKED).replace('1.1', '1.0'),
  'an identity coding': page('Transfer-Encoding: identity\r\n'),
  'padded chunk sizes, with LF': page(CHUNKED, CHUNKS.replaceAll('\r\n', '\n').replace('\n', '  \n')),
  'a trailer': page(CHUNKED, CHUNKS.replace(/\r\n$/, 'X-Seen: late\r\n\r\n')),
  'more than the length': page(LENGTH, `${BODY}<p id="extra">more</p>`),
  'less than the length': page('Content-Length: 9000\r\n'),
  'no last chunk': page(CHUNKED, CHUNKS.replace('0\r\n\r\n', '')),
  'text after the gzip data': page('Content-Encoding: gzip\r\n', `${GZIP}Notice: done`),
  'no gzip trailer': page('Content-Encoding: gzip\r\n', GZIP.slice(0, -8)),
  'no Content-Type': `${OK}\r\n${BODY}`,
  'a redirect with no blank line': 'HTTP/1.1 302 Found\r\nLocation: /well-formed\r\n',
};

const REFUSED = {
  'two different lengths': page(`Content-Length: 3\r\n${LENGTH}`),
  'a NUL in a header': page('X-Seen: a\0b\r\n'),
  'a chunk size that is no number': page(CHUNKED, `zz\r\n${BODY}`),
  'nothing at all': '',
};

/** What Chromium makes of the reply: undefined if it shows nothing of it. */
async function shown(tab, url) {
  await tab.goto('about:blank');
  const response = await tab.goto(url, { waitUntil: 'commit' }).catch(() => undefined);
  // Chromium's error page arrives late, and would interrupt the next case.
  if (!response)
    await tab.waitForFunction(
      () => location.protocol === 'chrome-error:' && document.readyState === 'complete',
    );
  if (!response || response.status() === 502) return undefined;
  const loaded = tab.waitForFunction(
    () => document.querySelector('#app') || document.readyState !== 'loading',
  );
  await loaded.catch(() => {});
  const texts = await tab.evaluate(() =>
    [...document.querySelectorAll('body > p')].map((p) => p.textContent),
  );
  return texts.length > 0
    ? { status: response.status(), seen: response.headers()['x-seen'], texts }
    : undefined;
}

test('Chromium makes the same of each reply through the gateway as from the backend itself', async () => {
  const cases = Object.entries({ ...SHOWN, ...REFUSED });
  const origin = await rawBackend((socket, data) => {
    const index = /^GET \/(\d+) /.exec(data)?.[1];
    socket.end(cases[index]?.[1] ?? page(LENGTH), 'latin1');
  });
  const site = await gateway({ apps: { app: { path: '/app', backend: origin.url } } });
  const tab = await open();
  for (const [index, [name]] of cases.entries()) {
    const alone = await shown(tab, `${origin.url}/${index}`);
    expect.soft(alone !== undefined, `${name}, alone`).toBe(name in SHOWN);
    expect.soft(await shown(tab, `${site.url}/app/${index}`), name).toEqual(alone);
  }
});

test("Chromium's own NTLM login works, and does not let the next visitor in", async () => {
  // MS-NLMP 2.2.1.2: a challenge with no target, for Unicode and NTLM.
  const challenge = Buffer.alloc(48);
  challenge.write('NTLMSSP\0\x02', 'latin1');
  challenge.writeUInt32LE(48, 16);
  challenge.writeUInt32LE(0x8201, 20);
  challenge.write('8 random', 24);
  const origin = await listen(
    createServer((req, res) => {
      const { socket } = req;
      const message = Buffer.from(req.headers.authorization?.slice('NTLM '.length) ?? '', 'base64');
      if (message[8] === 3 && socket.challenged) {
        const start = message.readUInt32LE(40);
        socket.user = message.toString('utf16le', start, start + message.readUInt16LE(36));
      }
      socket.challenged = message[8] === 1;
      if (socket.user && !socket.challenged) return res.end(socket.user);
      res.writeHead(401, {
        'www-authenticate': socket.challenged ? `NTLM ${challenge.toString('base64')}` : 'NTLM',
      });
      res.end('nobody');
    }),
  );
  const site = await gateway({ apps: { app: { path: '/app', backend: origin.url } } });
  const tab = await open({ httpCredentials: { username: 'alice', password: 'secret' } });
  expect(await (await tab.goto(`${site.url}/app/`)).text()).toBe('alice');
  expect((await site.send('/app/')).text).toBe('nobody');
});
