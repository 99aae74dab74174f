import { once } from 'node:events';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { forum, frameCount, gateway, PAGE } from '../support/gateway.ts';
import {
  backend,
  begin,
  freePort,
  rawBackend,
  readAll,
  reply,
  sendRaw,
  streamingBackend,
} from '../support/http.ts';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const before = (origin, app = {}, settings = {}) =>
  gateway({ ...settings, apps: { app: { backend: origin.url, ...app } } });

test('a backend that is down gives a framed 502 with a request id and no internals', async () => {
  const port = await freePort();
  const site = await before({ url: `http://127.0.0.1:${port}` });
  const response = await site.visit('/');
  expect([response.status, frameCount(response.text)]).toEqual([502, 1]);
  expect(response.text).toContain(response.headers['x-request-id']);
  expect(response.text).not.toMatch(new RegExp(`ECONN|:${port}`));
  expect(await site.accessLine(response)).toMatchObject({
    fault: 'backend-unreachable',
    cause: expect.stringContaining('ECONNREFUSED'),
  });
});

test('a backend that is too slow gives a framed 504', async () => {
  const response = await (await forum(() => {}, { timeouts: { response: '100ms' } })).visit('/forum/');
  expect([response.status, frameCount(response.text)]).toEqual([504, 1]);
});

test.each([
  ['GET', undefined, 200, 3],
  ['POST', 'a=1', 502, 2],
  ['POST', undefined, 502, 2],
])(
  'when a pooled connection closes as it is reused, a %s with body %s gets %i',
  async (method, body, status, requests) => {
    let seen = 0;
    const origin = await rawBackend((socket, data) => {
      if (!data.includes('HTTP/1.1')) return;
      if (++seen === 2) socket.destroy();
      else socket.write(OK);
    });
    const site = await before(origin);
    await site.send('/');
    expect([(await site.send('/', { method, body })).status, seen]).toEqual([status, requests]);
  },
);

test.each([
  ['a file', 'Content-Length: 9000\r\n\r\nhalf'],
  [
    'a chunked page',
    'Content-Type: text/html; charset=utf-8\r\nTransfer-Encoding: chunked\r\n\r\na\r\n<body>half\r\n',
  ],
])('when the backend dies in the middle of %s, the visitor is cut off', async (_, rest) => {
  const origin = await rawBackend((socket) => socket.write(`HTTP/1.1 200 OK\r\n${rest}`));
  const site = await before(origin);
  const { req, response } = begin(site.url, '/');
  req.end();
  const body = readAll(await response);
  await origin.close();
  await expect(body).rejects.toThrow('aborted');
  expect(await site.accessLine()).toMatchObject({ fault: 'backend-closed' });
});

test('an HTTP/1.0 visitor is told of a cut by a reset', async () => {
  const origin = await streamingBackend((_, res) =>
    res.write('half', () => setTimeout(() => res.destroy(), 50)),
  );
  await expect(sendRaw((await before(origin)).url, 'GET / HTTP/1.0\r\n\r\n')).rejects.toThrow('ECONNRESET');
});

test.each([
  ['a wait', 'GET', () => {}],
  ['a reply', 'GET', (_, res) => res.write('x')],
  ['an upload', 'POST', (req) => req.resume()],
])("when the visitor leaves during %s, the backend's socket is closed", async (_, method, handler) => {
  const origin = await streamingBackend(handler);
  const site = await before(origin);
  const { req } = begin(site.url, '/', { method });
  if (method === 'GET') req.end();
  else req.write('part');
  const [incoming] = await once(origin.server, 'request');
  req.destroy();
  await expect.poll(() => incoming.socket.destroyed).toBe(true);
  expect(await site.accessLine()).toMatchObject({ fault: 'visitor-left' });
});

test('pipelined requests whose visitor leaves all give up their places', async () => {
  const site = await forum(() => {});
  const socket = connect(new URL(site.url).port, '127.0.0.1');
  socket.write('GET /forum/ HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(3));
  await expect.poll(() => site.seen.length).toBe(3);
  socket.destroy();
  await expect.poll(() => site.lines.filter((line) => line.fault === 'visitor-left').length).toBe(3);
});

test.each([
  ['a NUL in a header', 'HTTP/1.1 200 OK\r\nX: a\x00b\r\nContent-Length: 0\r\n\r\n'],
  ['two different lengths', 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\nContent-Length: 3\r\n\r\nokk'],
  ['too many headers', `HTTP/1.1 200 OK\r\nX: ${'a'.repeat(40_000)}\r\n\r\n`],
  [
    'gzip that is not',
    'HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Encoding: gzip\r\nContent-Length: 12\r\n\r\n<html><body>',
  ],
])('%s fails that request alone, and the log names the cause', async (_, bad) => {
  const site = await before(
    await rawBackend((socket, data) => socket.write(data.includes('/bad') ? bad : OK)),
  );
  const response = await site.send('/bad');
  expect([response.status, (await site.send('/')).text]).toEqual([502, 'ok']);
  expect(await site.accessLine(response)).toMatchObject({
    fault: 'backend-malformed',
    cause: expect.stringMatching(/header/i),
  });
});

test.each([204, 304])('a %i with a length is delivered', async (status) => {
  const site = await before(
    await rawBackend((socket) => socket.write(`HTTP/1.1 ${status} X\r\nContent-Length: 50\r\n\r\n`)),
  );
  expect([(await site.send('/')).status, (await site.send('/')).status]).toEqual([status, status]);
});

test('a 413 that the backend sends during an upload reaches the visitor', async () => {
  const site = await before(await streamingBackend((_, res) => res.writeHead(413).end('too big for me')));
  const { req, response } = begin(site.url, '/', {
    method: 'POST',
    headers: { 'content-length': 1e8, connection: 'keep-alive' },
  });
  req.write(Buffer.alloc(8e6));
  expect([(await response).statusCode, (await readAll(await response)).toString()]).toEqual([
    413,
    'too big for me',
  ]);
  req.destroy();
});

test.each(['application/octet-stream', 'text/html; charset=utf-8'])(
  'a visitor who does not read holds back a backend that sends %s',
  async (type) => {
    let written = 0;
    const chunk = Buffer.alloc(65536, 'a');
    const origin = await streamingBackend(async (_, res) => {
      res.writeHead(200, { 'content-type': type });
      for (; written < 4e8; written += chunk.length) if (!res.write(chunk)) await once(res, 'drain');
    });
    const site = await before(origin, {}, { limits: { stallTimeout: '500ms' } });
    begin(site.url, '/').req.end();
    expect(await site.accessLine()).toMatchObject({ fault: 'visitor-left' });
    expect(written).toBeLessThan(5e7);
  },
);

describe('limits', () => {
  test('oversized headers get 431, and slow ones 408', async () => {
    const site = await forum(undefined, {}, { limits: { headerTimeout: '100ms' } });
    expect((await site.send('/forum/', { headers: { x: 'a'.repeat(40_000) } })).status).toBe(431);
    expect(await sendRaw(site.url, 'GET / HTTP/1.1\r\n')).toContain('408');
  });

  test('an upload that stops gets 408', async () => {
    const site = await forum(undefined, {}, { limits: { stallTimeout: '100ms' } });
    const { req, response } = begin(site.url, '/forum/', { method: 'POST' });
    req.write('part');
    expect([(await response).statusCode, site.seen]).toEqual([408, []]);
  });

  test('a reply that expands too far is cut', async () => {
    const site = await forum(
      reply(gzipSync(PAGE + ' '.repeat(5e6)), { 'content-encoding': 'gzip' }),
      {},
      { limits: { decodedSize: '1MB' } },
    );
    await expect(site.visit('/forum/')).rejects.toThrow();
    expect((await site.accessLine()).cause).toContain('limits.decodedSize');
  });

  test('a short reply that expands past a low limit is refused', async () => {
    const site = await forum(
      reply(gzipSync(PAGE + ' '.repeat(100_000)), { 'content-encoding': 'gzip' }),
      {},
      { limits: { decodedSize: '10KB' } },
    );
    // Whether the headers have left by then depends on the order of ticks.
    await site.visit('/forum/').catch(() => {});
    expect((await site.accessLine()).cause).toContain('limits.decodedSize');
  });

  test('a full app queues, then answers 503, and does not slow another', async () => {
    const waiting = [];
    const [stuck, fine] = [await backend((_, res) => waiting.push(res)), await backend()];
    const site = await gateway({
      apps: {
        stuck: { backend: stuck.url, concurrency: { max: 1, queue: 1 } },
        fine: { path: '/fine', backend: fine.url },
      },
    });
    const three = [1, 2, 3].map(() => site.send('/'));
    expect(await Promise.race(three)).toMatchObject({ status: 503, headers: { 'retry-after': '5' } });
    expect([(await site.send('/fine/')).text, waiting.length]).toEqual(['ok', 1]);
    waiting[0].end();
    await expect.poll(() => waiting.length).toBe(2);
    waiting[1].end();
    expect((await Promise.all(three)).map(({ status }) => status).sort()).toEqual([200, 200, 503]);
  });
});

describe('a list of backends', () => {
  const pair = () =>
    Promise.all(['a', 'b'].map((name) => backend((req, res) => res.end(`${name} ${req.headers.host}`))));

  test('takes turns, and fails over even for a POST that was never sent', async () => {
    const [a, b] = await pair();
    const site = await gateway({ apps: { app: { backend: [a.url, b.url] } } });
    expect([(await site.send('/')).text, (await site.send('/')).text]).toEqual([
      `a ${a.host}`,
      `b ${b.host}`,
    ]);
    await a.close();
    await site.reload({ apps: { app: { backend: [a.url, b.url] } } });
    expect([(await site.send('/', { body: 'whole' })).text, b.seen.at(-1).body.toString()]).toEqual([
      `b ${b.host}`,
      'whole',
    ]);
  });

  test('a health check takes a backend out, and puts it back', async () => {
    let status = 500;
    const [sick, well] = [await backend((_, res) => res.writeHead(status).end('sick')), await backend()];
    const site = await gateway({
      apps: { app: { backend: [sick.url, well.url], health: { path: '/ping', interval: '20ms' } } },
    });
    const logged = (msg) =>
      expect.poll(() => site.lines).toContainEqual(expect.objectContaining({ msg, backend: sick.url }));
    await logged('backend is down');
    expect([(await site.send('/')).text, (await site.send('/')).text]).toEqual(['ok', 'ok']);
    status = 200;
    await logged('backend is up');
  });

  test('a sticky visitor stays on one, by a cookie that the app does not see', async () => {
    const [a, b] = await pair();
    const site = await gateway({ apps: { app: { backend: [a.url, b.url], sticky: true } } });
    const cookie = (await site.send('/')).headers['set-cookie'][0].split(';')[0];
    for (let count = 0; count < 3; count++) await site.send('/', { headers: { cookie } });
    expect([a.seen.length, b.seen.length, a.seen[1].headers.cookie]).toEqual([4, 0, undefined]);
  });
});
