import { expect, test } from 'vitest';
import { HeaderList } from '../../src/http/header-list.ts';
import { contentTypeOf } from '../../src/http/media-type.ts';

test.each([
  [['text/html', 'text/plain'], 'text/plain'],
  [['text/plain, text/html'], 'text/html'],
  [['text/html; charset=gbk', 'text/html'], 'text/html; charset=gbk'],
  [['text/plain; charset=gbk', 'text/html'], 'text/html'],
  [['text/html', 'nonsense', '*/*', ''], 'text/html'],
  [['text/html; a="b,text/plain"'], 'text/html; a="b,text/plain"'],
  [['nonsense'], undefined],
  [[], undefined],
])('the type of a reply with %j is %s', (lines, expected) => {
  expect(contentTypeOf(HeaderList.from(lines.flatMap((line) => ['Content-Type', line])))).toBe(expected);
});
