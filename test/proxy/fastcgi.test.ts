import { expect, test } from 'vitest';
import { site } from '../support/fastcgi.ts';
import { begin } from '../support/http.ts';

test('a folder runs its index, and a front controller answers paths with no file', async () => {
  const { send, calls } = await site(
    { 'index.php': '', 'sub/index.php': '' },
    { fastcgi: { frontController: 'index.php' } },
  );
  expect((await send('/a/b/sub?x')).headers.location).toBe('/a/b/sub/?x');
  await send('/a/b/sub/');
  await send('/a/b/pretty/url?x');
  expect(calls).toEqual([
    expect.stringContaining('SCRIPT_NAME/a/b/sub/index.php'),
    expect.stringMatching(/REQUEST_URI\/a\/b\/pretty\/url\?x.*SCRIPT_NAME\/a\/b\/index.php/s),
  ]);
});

test('assets are served with ranges and validators, and stylesheets are mapped', async () => {
  const { send } = await site({
    'é.png': '0123456789',
    's.css': 'a{b:url(/i.png)}',
    'big.pdf': 'x'.repeat(3e6),
  });
  const part = await send('/a/b/%C3%A9.png', { headers: { range: 'bytes=1-2' } });
  expect([part.status, part.text, part.headers['content-type']]).toEqual([206, '12', 'image/png']);
  expect((await send('/a/b/%C3%A9.png', { headers: { 'if-none-match': part.headers.etag } })).status).toBe(
    304,
  );
  expect([(await send('/a/b/s.css')).text, (await send('/a/b/big.pdf')).raw.length]).toEqual([
    'a{b:url(/a/b/i.png)}',
    3e6,
  ]);
});

test('nothing else is served, and an upload never runs', async () => {
  const names = [
    'config.php.bak',
    'db.sqlite',
    'lib.inc',
    'notes.txt',
    '.env',
    '.git/x.png',
    'private/a.png',
    'private/a.php',
  ];
  const { status, calls } = await site(
    Object.fromEntries([...names, 'up.jpg'].map((name) => [name, 'secret'])),
    { fastcgi: { deny: ['/private'] } },
  );
  for (const path of [
    ...names,
    'up.jpg/x.php',
    'missing.php',
    '/private/a.png',
    './private/a.png',
    'privat%65/a.png',
  ])
    expect(await status(path), path).toBe(404);
  expect(calls).toEqual([]);
});

test.each([
  ['Status: 404 Gone\r\n\r\nx', 404, 'x'],
  ['Location: /x\n\n', 302, ''],
  ['Content-Length: 2\n\nokextra', 200, 'ok'],
  ['plain text\n\n', 502, expect.any(String)],
  ['X-A : b\nno colon\nX-B: c\n d\n\nok', 200, 'ok'],
  ['HTTP/1.0 201 Made\nX-A: b\n\nok', 201, 'ok'],
  ['Content-Type: text/plain\n', 502, expect.any(String)],
])('the output %j gives %i', async (output, status, text) => {
  expect(await (await site({ 'x.php': '' }, { output })).send('/a/b/x.php')).toMatchObject({ status, text });
});

test('a reply that ends early is cut, and silence gives 504', async () => {
  await expect(
    (await site({ 'x.php': '' }, { ending: Buffer.alloc(0) })).send('/a/b/x.php'),
  ).rejects.toThrow();
  expect(
    await (await site({ 'x.php': '' }, { output: '', timeouts: { response: '50ms' } })).status('x.php'),
  ).toBe(504);
});

test('deny takes paths as in the address bar, and holds for a front controller', async () => {
  const files = { 'admin/index.php': '', 'front.php': '' };
  const { status, calls } = await site(files, {
    fastcgi: { deny: ['/a/b/admin', '/front.php'], frontController: 'front.php' },
  });
  expect([await status('admin/'), await status('pretty'), calls]).toEqual([404, 404, []]);
});

test('a front controller gets the path, and a script both ends of the connection', async () => {
  const { send, calls } = await site({ 'index.php': '' }, { fastcgi: { frontController: 'index.php' } });
  await send('/a/b/pretty/url');
  expect(calls[0]).toMatch(/SERVER_ADDR127\.0\.0\.1.*REMOTE_PORT\d+.*PATH_INFO\/pretty\/url/s);
});

test("a slow download does not hold a script's place", async () => {
  const { url, status } = await site(
    { 'big.pdf': Buffer.alloc(3e7), 'x.php': '' },
    { concurrency: { max: 1, queue: 0 } },
  );
  const { req, response } = begin(url, '/a/b/big.pdf');
  req.end();
  await response;
  expect(await status('x.php')).toBe(200);
  req.destroy();
});

test.each([
  [(root) => `X-Sendfile: ${root}/www/files/a.bin`, 200],
  [() => 'X-Accel-Redirect: /protected/a.bin', 200],
  [() => 'X-Accel-Redirect: /a/b/files/a.bin?x', 200],
  [(root) => `X-Sendfile: ${root}/www/files/gone.bin`, 404],
  [(root) => `X-Sendfile: ${root}/www/files/../x.php`, 502],
])('a script names a file, which is sent only from the folders of sendfile: %#', async (header, status) => {
  const output = (root) => `${header(root)}\nContent-Type: application/zip\nContent-Length: 0\n\n`;
  const { send, root } = await site(
    { 'x.php': 'source', 'files/a.bin': 'bytes' },
    { output, fastcgi: { sendfile: 'www/files' } },
  );
  const reply = await send('/a/b/x.php');
  expect(reply.status).toBe(status);
  expect(JSON.stringify([reply.headers, reply.text])).not.toMatch(new RegExp(`${root}|protected|source`));
  if (status !== 200) return;
  expect([reply.text, reply.headers['content-type']]).toEqual(['bytes', 'application/zip']);
  expect((await send('/a/b/x.php', { headers: { range: 'bytes=1-2' } })).text).toBe('yt');
});

test('without sendfile, the log names the key', async () => {
  const { send, accessLine } = await site(
    { 'x.php': '' },
    { output: (root) => `X-Sendfile: ${root}/www/x.php\n\n` },
  );
  expect(await accessLine(await send('/a/b/x.php'))).toMatchObject({
    status: 502,
    cause: expect.stringContaining('apps.app.fastcgi.sendfile'),
  });
});
