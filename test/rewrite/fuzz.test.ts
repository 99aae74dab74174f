import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LinkRewriter } from '../../src/rewrite/html/link-rewriter.ts';
import { PARSERS } from '../support/parsers.ts';
import { cuts, everyCut, inPieces, SEEDED, soup } from '../support/rewrite.ts';

test.each(Object.keys(PARSERS))('%s: no input throws, and chunking never changes the output', (name) => {
  const { pieces, run } = PARSERS[name];
  fc.assert(
    fc.property(soup(pieces), cuts, (text, at) => {
      const whole = run(text, []);
      expect(run(text, at)).toBe(whole);
      expect(run(text, everyCut(text))).toBe(whole);
    }),
    { ...SEEDED, numRuns: 1500 },
  );
});

test('the fast path for plain tags agrees with the full tokenizer', () => {
  const attribute = fc.tuple(
    fc.constantFrom('class', 'href', 'src', 'style', 'onclick', 'data-x', 'contenteditable'),
    fc.constantFrom(
      '/a',
      '#b',
      '',
      'x>y',
      '<a href=/c>',
      '/d?e&amp;f',
      '&#47;g',
      'url(/h)',
      "javascript:'//app/'",
    ),
  );
  const tag = fc
    .tuple(
      fc.constantFrom('a', 'img', 'p', '/a', 'svg', 'title', '/title'),
      fc.array(attribute, { maxLength: 3 }),
    )
    .map(
      ([name, attributes]) => `<${name}${attributes.map(([key, value]) => ` ${key}="${value}"`).join('')}>`,
    );
  fc.assert(
    fc.property(fc.array(tag), (tags) => {
      // No fast pattern matches a tag with a line break before its end.
      const slow = tags.map((one) => one.replace(/>$/, '\n>')).join('');
      expect(PARSERS.html.run(`<body>${tags.join('')}`, [])).toBe(
        PARSERS.html.run(`<body>${slow}`, []).replaceAll('\n', ''),
      );
    }),
    SEEDED,
  );
});

test('with no URL to map, markup comes out as it went in', () => {
  const same = (text) => text;
  fc.assert(
    fc.property(soup(PARSERS.html.pieces), cuts, (text, at) => {
      expect(inPieces(new LinkRewriter({ toSite: same, absoluteToSite: same, policy: same }), text, at)).toBe(
        text,
      );
    }),
    SEEDED,
  );
});
