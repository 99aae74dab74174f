import { expect, test } from 'vitest';
import { readMarkup } from '../../src/cli/doctor/references.ts';
import { finishFrame, PLAIN } from '../../src/frame/frame-markup.ts';
import { mapSrcset } from '../../src/http/url-attributes.ts';

const PARTS = { pageCss: [], frameCss: '', inFrame: () => undefined, toSite: (url) => url, sources: [] };

test.each([
  ['/a 1x, /b 2x', '[/a] 1x, [/b] 2x'],
  ['/a, /b 2x', '[/a], [/b] 2x'],
  ['/a 1x,/b', '[/a] 1x,[/b]'],
  ['/w_1,/a 1x', '[/w_1,/a] 1x'],
  [' ,/a,,\n/b,', ' ,[/a],,\n[/b],'],
  ['/\xC3\xA0.png 2x', '[/\xC3\xA0.png] 2x'],
])('finds the URLs in the srcset %j', (value, marked) => {
  expect(mapSrcset(value, (url) => `[${url}]`)).toBe(marked);
});

test.each([
  ['<a href="/x"></a>', undefined],
  ['<img src="/x">', 'image'],
  ['<video poster="/x"></video>', 'image'],
  ['<table background="/x"></table>', 'image'],
  ['<svg><image href="/x"/></svg>', 'image'],
  ['<audio src="/x"></audio>', 'media'],
  ['<iframe src="/x"></iframe>', 'frame'],
  ['<object data="/x"></object>', undefined],
  ['<button formaction="/x"></button>', 'form'],
])('a frame with %s owns that path, and needs it admitted as %s', (markup, kind) => {
  const { links, sources } = finishFrame(markup, PARTS, PLAIN);
  expect([links, sources]).toEqual([['/x'], kind ? [[kind, '/x']] : []]);
  expect(finishFrame(markup, PARTS, { xml: false, origin: 'http://site.test' }).body).toContain(
    '"http://site.test/x"',
  );
});

test.each([
  ['<a href="/x">', 'link'],
  ['<a href="/x" rel="nofollow">', 'form'],
  ['<form action="/x">', 'form'],
  ['<link rel="stylesheet" href="/x">', 'style'],
  ['<link rel="next" href="/x">', undefined],
  ['<svg><use href="/x"/></svg>', 'image'],
  ['<video src="/x" poster="/x">', undefined],
])('the doctor takes %s for %s', (markup, role) => {
  const { references } = readMarkup(markup, new URL('http://site.test/'));
  expect(references.map((one) => one.role)).toEqual(role ? [role] : []);
});
