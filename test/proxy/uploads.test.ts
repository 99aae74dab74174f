import { once } from 'node:events';
import { expect, test } from 'vitest';
import { forum, frameCount, gateway } from '../support/gateway.ts';
import { begin, multipart, NAVIGATION, streamingBackend } from '../support/http.ts';

const FORM = await multipart([
  ['a', '1'],
  ['b', '2'],
  ['f', 'x'.repeat(2048), 'one.TXT'],
  ['f', 'y', 'two.tar.gz'],
  ['empty', '', ''],
]);
const post = (site, { body, headers }, more = {}) =>
  site.send('/forum/', { body, headers: { ...NAVIGATION, ...headers, ...more } });
const handMade = (...heads) => ({
  headers: { 'content-type': 'multipart/form-data; boundary=B' },
  body: `${heads.map((head) => `--B\r\nContent-Disposition: ${head}\r\n\r\nx\r\n`).join('')}--B--\r\n`,
});

test.each([
  [{ maxBodySize: '1KB' }, 413, 'the limit is 1 KiB'],
  [{ maxFileSize: 2047 }, 413, 'the limit is 2047 bytes'],
  [{ maxFiles: 1 }, 413, 'too many files: the limit is 1'],
  [{ maxFields: 1 }, 413, 'too many fields: the limit is 1'],
  [{ extensions: ['txt'] }, 415, 'Allowed extensions: txt'],
])(
  '%o is enforced with a framed page, and the backend never gets the whole request',
  async (uploads, status, message) => {
    const site = await forum(undefined, { uploads });
    for (const framing of [{}, { 'transfer-encoding': 'chunked' }]) {
      const { text, ...response } = await post(site, FORM, framing);
      expect([response.status, frameCount(text), text.includes(message)]).toEqual([status, 1, true]);
    }
    expect(site.seen).toEqual([]);
  },
);

test('a form exactly at every limit goes through unchanged', async () => {
  const site = await forum(undefined, {
    uploads: {
      maxBodySize: FORM.body.length,
      maxFileSize: '2KB',
      maxFiles: 2,
      maxFields: 3,
      extensions: ['txt', 'gz'],
    },
  });
  expect([(await post(site, FORM)).status, site.seen[0].body]).toEqual([200, FORM.body]);
});

test.each([
  ['LF line ends', { ...FORM, body: FORM.body.toString().replaceAll('\r\n', '\n') }],
  ['no boundary', { ...FORM, headers: { 'content-type': 'multipart/form-data' } }],
  ['its end missing', { ...FORM, body: FORM.body.subarray(0, 600) }],
  ['a part that busboy skips', handMade('form-data; name="a"', 'form-data; name=f; filename=a b.php')],
  ['two names for one file', handMade(`form-data; name="f"; filename="a.php"; filename*=utf-8''a.txt`)],
])('a form with %s reaches the app, unless there is a file policy', async (_, form) => {
  const [lenient, strict] = [
    await forum(undefined, { uploads: { maxFields: 9 } }),
    await forum(undefined, { uploads: { extensions: ['txt', 'gz'] } }),
  ];
  expect([(await post(lenient, form)).status, lenient.seen[0].body]).toEqual([200, Buffer.from(form.body)]);
  expect([(await post(strict, form)).status, strict.seen]).toEqual([415, []]);
});

test("a refused file's name stays text", async () => {
  const site = await forum(undefined, { uploads: { extensions: 'txt' } });
  expect((await post(site, await multipart([['f', 'x', '<img src=x>.exe']]))).text).toContain(
    '&#60;img src=x&#62;.exe',
  );
});

test('the fields of a urlencoded form are counted too', async () => {
  const site = await forum(undefined, { uploads: { maxFields: 2, extensions: 'txt' } });
  const status = async (body) =>
    (await post(site, { body, headers: { 'content-type': 'application/x-www-form-urlencoded' } })).status;
  expect([await status('a=1&b=100%'), await status('a=1&b=2&c=3')]).toEqual([200, 413]);
});

test('a chunked upload to a script is given a length', async () => {
  const site = await forum();
  await site.send('/forum/cgi-bin/up', { body: FORM.body, headers: { 'transfer-encoding': 'chunked' } });
  expect(site.seen[0]).toMatchObject({
    body: FORM.body,
    headers: { 'content-length': String(FORM.body.length) },
  });
});

test('an upload streams while it is watched, and waits for a backend that does not read', async () => {
  const origin = await streamingBackend(() => {});
  const site = await gateway({ apps: { app: { backend: origin.url, uploads: { maxFiles: 5 } } } });
  const { req } = begin(site.url, '/', { method: 'POST', headers: handMade().headers });
  req.write('--B\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n');
  await once(origin.server, 'request');
  let written = 0;
  const drained = () =>
    once(req, 'drain', { signal: AbortSignal.timeout(300) }).then(
      () => true,
      () => false,
    );
  while (written < 4e8 && (req.write(Buffer.alloc(65536)) || (await drained()))) written += 65536;
  expect(written).toBeLessThan(5e7);
});
