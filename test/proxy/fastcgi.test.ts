import { createServer } from 'node:net';
import { describe, expect, test } from 'vitest';
import { endOfStream, RECORD, RecordReader, streamRecords } from '../../src/proxy/fastcgi/records.ts';
import { gateway } from '../support/gateway.ts';
import { listen } from '../support/http.ts';

const END = streamRecords(RECORD.end, Buffer.alloc(8));

/** A FastCGI backend that prints `output` once it has the request. test/apps has the real ones. */
async function site(files, { output = 'Content-Type: text/plain\n\nran', ending = END, ...app } = {}) {
  const calls = [];
  const { port } = await listen(
    createServer((socket) => {
      const reader = new RecordReader();
      let params = '';
      socket.on('data', (data) => {
        for (const { type, content } of reader.read(data)) if (type === RECORD.params) params += content;
        if (!data.subarray(-8).equals(endOfStream(RECORD.stdin))) return;
        calls.push(params);
        if (output) socket.end(Buffer.concat([streamRecords(RECORD.stdout, Buffer.from(output)), ending]));
      });
    }),
  );
  const rooted = Object.fromEntries(Object.entries(files).map(([name, text]) => [`www/${name}`, text]));
  const running = await gateway(
    { apps: { app: { path: '/a/b', backend: `fastcgi://127.0.0.1:${port}`, root: 'www', ...app } } },
    rooted,
  );
  return { ...running, calls, status: async (path) => (await running.send(`/a/b/${path}`)).status };
}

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

describe('.htaccess', () => {
  test.each([
    ['Deny from all', 404, 404],
    ['<IfModule mod_authz_core.c>\r\n  Require all denied\r\n</IfModule>', 404, 404],
    ['AuthType Basic\nRequire valid-user', 404, 404],
    ['Order allow,deny', 404, 404],
    ['Order allow,deny\nAllow from all', 200, 200],
    ['# Deny from all\nOptions -Indexes', 200, 200],
    ['<FilesMatch "\\.(php|inc)$">\nRequire all denied\n</FilesMatch>', 200, 404],
    ['Require all denied\n<Files *.png>\nRequire all granted\n</Files>', 200, 404],
    ['RewriteRule ^deep/ - [F,L]', 404, 404],
    ['RewriteCond %{HTTP_REFERER} spam\nRewriteRule .* - [F]', 200, 200],
    ['php_flag engine off', 200, 404],
  ])('%j', async (rules, image, script) => {
    const { status } = await site({
      'data/.htaccess': rules,
      'data/deep/a.png': '',
      'data/deep/a.php': '',
      'open.png': '',
    });
    expect([
      await status('data/deep/a.png'),
      await status('data/deep/a.php'),
      await status('open.png'),
    ]).toEqual([image, script, 200]);
  });
});

test.each([
  ['Status: 404 Gone\r\n\r\nx', 404, 'x'],
  ['Location: /x\n\n', 302, ''],
  ['Content-Length: 2\n\nokextra', 200, 'ok'],
  ['Warning: not a header line\nplain\n\n', 502, expect.any(String)],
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
