import { spawn } from 'node:child_process';
import dns from 'node:dns';
import { once } from 'node:events';
import { Agent, createServer } from 'node:http';
import { connect as connectHttp2 } from 'node:http2';
import { connect, createServer as createTcpServer } from 'node:net';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { folder, gateway } from '../support/gateway.ts';
import {
  begin,
  freePort,
  listen,
  rawBackend,
  readAll,
  send,
  sendRaw,
  streamingBackend,
} from '../support/http.ts';
import { certificate, hasOpenssl } from '../support/process.ts';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const before = (origin, app = {}, settings = {}) =>
  gateway({ ...settings, apps: { app: { backend: origin.url, ...app } } });

function counted(origin) {
  const counter = { ...origin, connections: 0 };
  origin.server.on('connection', () => counter.connections++);
  return counter;
}

test.each([
  ['a well-formed reply', OK, 1, []],
  ['bare LF', OK.replaceAll('\r', ''), 3, ['bare-lf']],
  ['a length given twice', OK.replace('\r\n', '\r\nContent-Length: 2\r\n'), 3, ['repeated-length']],
  ['an unasked 100', `HTTP/1.1 100 Continue\r\n\r\n${OK}`, 3, ['unasked-continue']],
  ['a second reply behind the first', `${OK}${OK.replace('ok', 'no')}`, 3, ['extra-bytes']],
  [
    'a length with chunks',
    'HTTP/1.1 200 OK\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n',
    3,
    ['length-with-chunks'],
  ],
])(
  'with %s, a connection is reused only if nothing was repaired, and a repair is logged once',
  async (_, text, connections, repairs) => {
    const origin = counted(await rawBackend((socket) => socket.write(text)));
    const site = await before(origin);
    for (let count = 0; count < 3; count++) expect((await site.send('/')).text).toBe('ok');
    expect(origin.connections).toBe(connections);
    expect(site.lines.filter((line) => line.repair)).toMatchObject(
      repairs.map((repair) => ({ app: 'app', repair })),
    );
  },
);

test.each([
  'GET / HTTP/1.1\nHost: a\n\n',
  'GET / HTTP/1.1\r\nHost : a\r\n\r\n',
  'GET / HTTP/1.1\r\nHost: a\r\nX: b\r\n c\r\n\r\n',
  'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n',
])('what is forgiven in a reply is refused in a request: %j', async (text) => {
  const origin = counted(await rawBackend((socket) => socket.write(OK)));
  expect(await sendRaw((await before(origin)).url, text)).toMatch(/^HTTP\/1.1 400/);
  expect(origin.connections).toBe(0);
});

test.each(['text/html', 'image/png'])(
  'of a short %s, the visitor gets what came, and then a cut',
  async (type) => {
    const head = `HTTP/1.1 200 OK\r\nContent-Type: ${type}\r\nContent-Length: 900\r\n\r\n`;
    const site = await before(await rawBackend((socket) => socket.end(`${head}<body><p>the start`)));
    const { req, response } = begin(site.url, '/');
    req.end();
    let text = '';
    const [error] = await once(
      (await response).on('data', (chunk) => {
        text += chunk;
      }),
      'error',
    );
    expect([text, error.message]).toEqual([expect.stringContaining('the start'), 'aborted']);
  },
);

test.each([
  ['a length', 'Content-Length: 7\r\n\r\ntoo big'],
  ['no length', 'Connection: close\r\n\r\ntoo big'],
])('a 413 with %s always arrives, though the backend closes in the middle of the upload', async (_, rest) => {
  const site = await before(
    await rawBackend((socket) =>
      socket.pause().write(`HTTP/1.1 413 Too Large\r\n${rest}`, () => socket.destroy()),
    ),
  );
  const body = Buffer.alloc(4e6);
  for (let count = 0; count < 15; count++) {
    const answer = await site.send('/', { body, headers: { connection: 'keep-alive' } });
    expect([answer.status, answer.text]).toEqual([413, 'too big']);
  }
});

test('replies that arrive at once, cut anywhere, each reach their own visitor whole', async () => {
  let replies;
  const origin = await rawBackend(async (socket, data) => {
    const { text, piece } = replies[/^GET \/(\d+)/.exec(data)[1]];
    for (let start = 0; start < text.length; start += piece) {
      socket.setNoDelay().write(text.slice(start, start + piece));
      await new Promise(setImmediate);
    }
  });
  const site = await before(origin);
  const shape = fc.record({
    size: fc.nat(200_000),
    chunked: fc.boolean(),
    pieces: fc.integer({ min: 1, max: 40 }),
  });
  const property = fc.asyncProperty(fc.array(shape, { maxLength: 8 }), async (shapes) => {
    replies = shapes.map(({ size, chunked, pieces }, index) => {
      const body = `${index}:${String(index).repeat(size)}`;
      const rest = chunked
        ? `Transfer-Encoding: chunked\r\n\r\n${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`
        : `Content-Length: ${body.length}\r\n\r\n${body}`;
      const text = `HTTP/1.1 200 OK\r\nContent-Type: image/png\r\n${rest}`;
      return { body, text, piece: Math.ceil(text.length / pieces) };
    });
    const answers = await Promise.all(replies.map((_, index) => site.send(`/${index}`)));
    return answers.every(({ text }, index) => text === replies[index].body);
  });
  await fc.assert(property, { seed: 3, numRuns: 30 });
});

describe('an idle connection gives up the only process of its backend', () => {
  /** When `expected` connections have come, it serves each until the gateway closes it, and only then the next. */
  function oneProcess(expected) {
    const answer = OK.replace('\r\n', '\r\nKeep-Alive: timeout=600\r\n');
    const queue = [];
    let serving;
    let accepted = 0;
    const serveNext = () => {
      serving = queue.shift();
      serving?.on('data', () => serving.write(answer)).on('close', serveNext);
    };
    return listen(
      createTcpServer((socket) => {
        queue.push(socket);
        if (++accepted >= expected && !serving) serveNext();
      }),
    );
  }

  test('to the requests that were sent beside its own', async () => {
    const site = await before(await oneProcess(3));
    const answers = await Promise.all([site.send('/a'), site.send('/b'), site.send('/c')]);
    expect(answers.map(({ text }) => text)).toEqual(['ok', 'ok', 'ok']);
  });

  test.each([
    ['a post', '/a/', 'POST'],
    ['another app', '/b/', 'GET'],
  ])('to %s', async (_, path, method) => {
    const { url: backend } = await oneProcess(1);
    const site = await gateway({ apps: { a: { path: '/a', backend }, b: { path: '/b', backend } } });
    await site.send('/a/');
    expect((await site.send(path, { method })).text).toBe('ok');
  });
});

describe('a post', () => {
  test.each([
    ['nothing else', []],
    ['a GET before each', ['GET']],
    ['two GETs before each', ['GET', 'GET']],
  ])('is neither lost nor repeated by a backend that drops kept connections, with %s', async (_, others) => {
    const used = new WeakSet();
    const posted = [];
    const site = await before(
      await streamingBackend(async (req, res) => {
        if (used.has(req.socket)) return req.socket.destroy();
        used.add(req.socket);
        if (req.method === 'POST') posted.push(String(await readAll(req)));
        res.end();
      }),
    );
    const bodies = Array.from({ length: 10 }, (_, index) => `n=${index}`);
    for (const body of bodies) {
      for (const method of others) expect((await site.send('/', { method })).status).toBe(200);
      expect((await site.send('/', { body })).status).toBe(200);
    }
    expect(posted).toEqual(bodies);
  });

  test.each([302, 200])('whose body a %i leaves unread never reaches the next visitor', async (status) => {
    const origin = await listen(
      createTcpServer((socket) => {
        let text = '';
        // It reads heads only, and shows what it cannot understand, as small servers do.
        socket.on('data', (data) => {
          const heads = (text + data).split('\r\n\r\n');
          text = heads.pop();
          for (const head of heads) {
            const [line] = head.split('\r\n');
            const code = line.startsWith('POST') ? status : 200;
            socket.write(`HTTP/1.1 ${code} X\r\nContent-Length: ${line.length}\r\n\r\n${line}`);
          }
        });
      }),
    );
    const site = await before(origin);
    expect((await site.send('/login', { body: 'password=secret' })).status).toBe(status);
    expect((await site.send('/next')).text).toBe('GET /next HTTP/1.1');
  });
});

test.each(['http://site.test/done\n\n', 'HTTP is late\n\nsecret', '\nHTTP/1.1 200 OK\r\n\r\nsecret'])(
  'what a script prints after its reply is not taken for the next: %j',
  async (late) => {
    const used = new WeakSet();
    const origin = await rawBackend((socket) => {
      socket.write(used.has(socket) ? late : OK);
      used.add(socket);
    });
    const site = await before(origin);
    await site.send('/alice');
    expect(await site.send('/bob')).toMatchObject({ status: 200, text: 'ok' });
  },
);

test.each([
  ['dies on a new connection', [undefined]],
  [
    'sends a reply that cannot be read on a kept connection',
    [OK, OK.replace('\r\n', '\r\nContent-Length: 3\r\n')],
  ],
])('a GET runs once if its worker %s', async (_, replies) => {
  let runs = 0;
  const origin = await rawBackend((socket) =>
    replies[runs++] ? socket.write(replies[runs - 1]) : socket.destroy(),
  );
  const site = await before(origin);
  if (replies.length > 1) await site.send('/');
  expect([(await site.send('/')).status, runs]).toEqual([502, replies.length]);
});

describe('a name with two addresses', () => {
  /** Makes two.test name `host`, where a stopped process has the port, and then 127.0.0.1. */
  async function stalled(host, port) {
    const script = `require('net').createServer((s) => s.on('data', () => s.end(${JSON.stringify(OK)})))
      .listen({ host: '${host}', port: ${port}, backlog: 1 }, () => console.log())`;
    const child = spawn(process.execPath, ['-e', script]);
    onTestFinished(() => child.kill('SIGKILL'));
    await once(child.stdout, 'data');
    child.kill('SIGSTOP');
    // Two connections fill its queue, and the kernel then drops what follows.
    for (let count = 0; count < 2; count++)
      await once(
        connect(port, host)
          .on('error', () => {})
          .unref(),
        'connect',
      );
    const addresses = [host, '127.0.0.1'].map((address) => ({ address, family: 4 }));
    const { lookup } = dns;
    const spy = vi
      .spyOn(dns, 'lookup')
      .mockImplementation((name, ...rest) =>
        name === 'two.test' ? rest.at(-1)(null, addresses) : lookup(name, ...rest),
      );
    onTestFinished(() => spy.mockRestore());
    return child;
  }

  test.runIf(process.platform === 'linux')('waits for the first if the second refuses', async () => {
    const port = await freePort();
    const child = await stalled('127.0.0.2', port);
    const answer = (await before({ url: `http://two.test:${port}` })).send('/');
    setTimeout(() => child.kill('SIGCONT'), 600);
    expect((await answer).text).toBe('ok');
  });

  test.runIf(process.platform === 'linux')('takes the second if the first never accepts', async () => {
    const { port } = await rawBackend((socket) => socket.write(OK));
    await stalled('127.0.0.2', port);
    expect((await (await before({ url: `http://two.test:${port}` })).send('/')).text).toBe('ok');
  });
});

async function overHttp2(url) {
  const session = connectHttp2(url, { rejectUnauthorized: false });
  onTestFinished(() => session.destroy());
  return async (headers, body?) => {
    const stream = session.request({ ':path': '/', ':method': body ? 'POST' : 'GET', ...headers }).end(body);
    return String(await readAll(stream));
  };
}

const secure = () => ({ tls: certificate(folder(), 'site.test') });

test.skipIf(!hasOpenssl)('names of headers have the usual case, even from HTTP/2', async () => {
  let head = '';
  const origin = await rawBackend((socket, data) => {
    head += data;
    if (head.endsWith('a=1')) socket.write(OK);
  });
  const ask = await overHttp2((await before(origin, {}, secure())).url);
  await ask({ 'content-type': 'text/plain', 'content-length': 3, 'user-agent': 'x' }, 'a=1');
  for (const name of ['Host', 'Content-Length', 'Content-Type', 'User-Agent'])
    expect(head).toContain(`\r\n${name}: `);
});

describe.each(['NTLM', 'Negotiate'])('a login by %s', (scheme) => {
  /** Answers with the name that the connection is logged in as. Both steps must come on one connection. */
  function windowsBackend() {
    return listen(
      createServer(async (req, res) => {
        await readAll(req);
        const { socket } = req;
        const [step, name] = req.headers.authorization?.slice(scheme.length + 1).split('.') ?? [];
        if (step) socket.user = step === 'two' && socket.greeted === name ? name : undefined;
        socket.greeted = step === 'one' ? name : undefined;
        if (socket.user)
          return res.writeHead(200, { 'cache-control': 'public, max-age=60' }).end(socket.user);
        res
          .writeHead(401, { 'www-authenticate': socket.greeted ? `${scheme} challenge` : scheme })
          .end('nobody');
      }),
    );
  }

  function overHttp1(url) {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    onTestFinished(() => agent.destroy());
    const ask = async (headers, body?) => (await send(url, '/', { agent, headers, body })).text;
    return Object.assign(ask, { agent });
  }

  async function logIn(ask, name, headers = {}) {
    await ask(headers);
    await ask({ ...headers, authorization: `${scheme} one.${name}` });
    return ask({ ...headers, authorization: `${scheme} two.${name}` }, 'a=1');
  }

  test("stays with its visitor's connection and backend, and ends with it", async () => {
    const origins = [await windowsBackend(), await windowsBackend()];
    const { url } = await gateway({ apps: { app: { backend: origins.map((origin) => origin.url) } } });
    const [alice, bob, stranger] = [overHttp1(url), overHttp1(url), overHttp1(url)];
    expect(await Promise.all([logIn(alice, 'alice'), logIn(bob, 'bob')])).toEqual(['alice', 'bob']);
    for (let count = 0; count < 3; count++)
      expect([await alice({}), await stranger({}), await bob({}, 'a=1')]).toEqual(['alice', 'nobody', 'bob']);
    const { headers } = await send(url, '/', { agent: alice.agent });
    expect(headers['cache-control']).toBe('private, max-age=60');
    alice.agent.destroy();
    const users = () => origins.flatMap(({ sockets }) => [...sockets].flatMap(({ user }) => user ?? []));
    await expect.poll(users).toEqual(['bob']);
  });

  test.skipIf(!hasOpenssl)('stays with its HTTP/2 session', async () => {
    const { url } = await before(await windowsBackend(), {}, secure());
    const [alice, stranger] = [await overHttp2(url), await overHttp2(url)];
    expect([await logIn(alice, 'alice'), await stranger({}), await alice({})]).toEqual([
      'alice',
      'nobody',
      'alice',
    ]);
  });

  test.each([
    ['trusted', { trustedProxies: '127.0.0.1' }, {}],
    ['that shows itself', {}, { via: '1.1 proxy' }],
  ])('lasts one request on the connection of a proxy: %s', async (_, settings, headers) => {
    const proxy = overHttp1((await before(await windowsBackend(), {}, settings)).url);
    expect([await logIn(proxy, 'alice', headers), await proxy(headers)]).toEqual(['alice', 'nobody']);
  });
});
