import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { forum, frameCount, withoutFrame } from '../support/gateway.ts';
import { reply } from '../support/http.ts';

const latin1 = (text) => Buffer.from(text, 'latin1');

test('the frame is ASCII, text in it stays text, and the bytes of the page stay', async () => {
  const page = '<html><body>\xCF\xF0\xE8\xFF</body></html>';
  const site = await forum(reply(latin1(page), { 'content-type': 'text/html; charset=windows-1251' }), {
    title: 'Café 日本 <i>',
  });
  const { bytes, headers } = await site.visit('/forum/');
  expect(bytes.toString('latin1')).toContain('Caf&#xe9; &#x65e5;&#x672c; &lt;i&gt;');
  expect([withoutFrame(bytes.toString('latin1')), headers['content-type']]).toEqual([
    page,
    'text/html; charset=windows-1251',
  ]);
});

test.each([false, true])('UTF-16 is framed and mapped in its own encoding (big-endian: %s)', async (big) => {
  const order = (bytes) => (big ? bytes.swap16() : bytes);
  const page = '\uFEFF<!DOCTYPE html><body><a href="/a">㸼日本😀</a>';
  const site = await forum(reply(order(Buffer.from(page, 'utf16le')), { 'content-type': 'text/html' }));
  const text = order((await site.visit('/forum/')).bytes).toString('utf16le');
  expect([frameCount(text), withoutFrame(text)]).toEqual([1, page.replace('/a"', '/forum/a"')]);
});

test('kanji in ISO-2022-JP are not taken for markup', async () => {
  const page = '<body>\x1b$B<a href=/x>0\x1b(B<a href="/a">';
  const site = await forum(reply(latin1(page), { 'content-type': 'text/html; charset=ISO-2022-JP' }));
  expect(withoutFrame((await site.visit('/forum/')).text)).toBe(page.replace('"/a', '"/forum/a'));
});

test.each(['<head><script></script>', 'Warning: x<head>', '<body>'])(
  'a meta charset after %s stays within 1,024 bytes',
  async (start) => {
    const site = await forum(
      reply(`${start}${' '.repeat(800)}<meta charset="koi8-r">`, { 'content-type': 'text/html' }),
    );
    const { text, headers } = await site.visit('/forum/');
    expect(text.slice(0, 1024)).toContain('<meta charset="koi8-r">');
    expect(headers['content-type']).toBe('text/html');
  },
);

test('if longer links push a meta charset out of reach, the header declares it', async () => {
  const page = `<head>${'<link href="/a">'.repeat(60)}<meta charset="koi8-r"></head><body>`;
  const { headers } = await (await forum(reply(page, { 'content-type': 'text/html' }))).visit('/forum/');
  expect(headers['content-type']).toBe('text/html; charset=KOI8-R');
});

test('a page split at any byte comes out the same', async () => {
  const page = latin1('\xEF\xBB\xBF<!doctype html><title>\xC3\xA9</title><body><a href="/a">a</a>');
  const site = await forum(async (req, res) => {
    const at = Number(req.url.slice(2));
    res.writeHead(200, { 'content-type': 'text/html' }).write(page.subarray(0, at));
    await delay(2);
    res.end(page.subarray(at));
  });
  const outputs = await Promise.all(
    [...page.keys()].map(async (at) => (await site.send(`/forum/?${at}`)).text),
  );
  expect([new Set(outputs).size, frameCount(outputs[0])]).toEqual([1, 1]);
});
