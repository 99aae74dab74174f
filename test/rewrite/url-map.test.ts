import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SEEDED, urlMap } from '../support/rewrite.ts';

test.each([
  ['/x?a=/b#c', '/forum/x?a=/b#c'],
  ['/', '/forum/'],
  ['http://app/x', 'https://site.test/forum/x'],
  ['HTTP://APP:80/x', 'https://site.test/forum/x'],
  ['https://app', 'https://site.test/forum'],
  ['//app/x', '//site.test/forum/x'],
  ['ws://app/live', 'wss://site.test/forum/live'],
  [' /x', ' /forum/x'],
  ['/forums', '/forum/forums'],
  ['/../x', '/forum/x'],
  ['/forum/login', '/forum/login'],
  ['http://app/forum/login', 'https://site.test/forum/login'],
  ['https://site.test/x', 'https://site.test/forum/x'],
  ['http://old.example/x', 'https://site.test/forum/x'],
  ['http://wiki:81/w/x', 'https://site.test/wiki/x'],
])('maps %s to %s', (url, mapped) => {
  const map = urlMap(
    { aliases: 'https://old.example' },
    { wiki: { path: '/wiki', backend: 'http://wiki:81/w/' } },
  );
  expect(map.toSite(url)).toBe(mapped);
});

test.each([
  'b/',
  '?a=1',
  '#x',
  '',
  'mailto:a@app',
  'http://app.example/',
  'http://app@evil/',
  'http://app:81/',
  '/\\app',
  'https://site.test/forum/x',
])('leaves "%s" alone', (url) => expect(urlMap().toSite(url)).toBe(url));

test("a backend's path is replaced by the mount, and what lies outside it is left", () => {
  const map = urlMap({ backend: 'http://app/bb/' });
  expect(['/bb/x', '/bbs', 'http://app/bb'].map(map.toSite)).toEqual([
    '/forum/x',
    '/bbs',
    'https://site.test/forum',
  ]);
  expect(['/bb//evil', '/bb?a'].map(urlMap({ path: '/', backend: 'http://app/bb/' }).toSite)).toEqual([
    '/.//evil',
    '/?a',
  ]);
});

test('alwaysPrefix maps paths that begin with the mount', () => {
  expect(urlMap({ alwaysPrefix: true }).toSite('/forum/x')).toBe('/forum/forum/x');
});

test("an app may drop its port or add its server's, but only when it speaks of itself", () => {
  const map = urlMap({ backend: 'http://app:81/' }, { wiki: { path: '/wiki', backend: 'http://wiki:82/' } });
  expect(['http://app/x', 'http://wiki/x'].map(map.toSite)).toEqual([
    'https://site.test/forum/x',
    'http://wiki/x',
  ]);
  expect(urlMap({ backend: 'http://10.0.0.1:81/', host: 'bb' }).toSite('http://bb:81/x')).toBe(
    'https://site.test/forum/x',
  );
});

const path = fc
  .array(fc.constantFrom('a', 'b', 'forum', 'bb', 'x.php', '%2F', '@', ''), { maxLength: 4 })
  .map((parts) => `/${parts.join('/')}`)
  .filter((text) => !text.includes('//'));
const rest = fc.tuple(path, fc.constantFrom('', '?q=/a', '#/forum')).map((parts) => parts.join(''));
const layout = fc.record({
  path: fc.constantFrom('/forum', '/a/b'),
  base: fc.constantFrom('', '/bb', '/forum', '/a'),
});

test('mapping is applied once', () => {
  fc.assert(
    fc.property(layout, fc.constantFrom('', 'http://app', '//app'), rest, ({ path, base }, origin, tail) => {
      const { toSite } = urlMap({ path, backend: `http://app${base}/` });
      const once = toSite(origin + tail);
      expect(toSite(once)).toBe(once);
    }),
    SEEDED,
  );
});

test('mapping reverses, for paths that do not begin with the mount', () => {
  fc.assert(
    fc.property(layout, rest, ({ path, base }, tail) => {
      fc.pre(!(base + tail).startsWith(path));
      const map = urlMap({ path, backend: `http://app${base}/` });
      expect(map.toBackend(map.toSite(base + tail))).toBe(base + tail);
    }),
    SEEDED,
  );
});

test('foreign URLs never change', () => {
  const { toSite } = urlMap();
  fc.assert(
    fc.property(fc.webUrl({ withQueryParameters: true, withFragments: true }), (url) => {
      expect(toSite(url)).toBe(url);
    }),
    SEEDED,
  );
});
