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
    fc.constantFrom(' ', ' ', '\n\t', '\r\n  '),
    fc.constantFrom('"', '"', "'", ''),
    fc.constantFrom(
      'class',
      'href',
      'src',
      'style',
      'onclick',
      'data-x',
      'contenteditable',
      'HREF',
      'onLoad',
      'Size',
    ),
    fc.constantFrom(
      '/a',
      '#b',
      '',
      'x>y',
      'i="j"',
      '<a href=/c>',
      '/d?e&amp;f',
      '&#47;g',
      'url(/h)',
      "javascript:'//app/'",
    ),
  );
  const tag = fc
    .tuple(
      fc.constantFrom('a', 'img', 'p', '/a', 'svg', 'title', '/title', 'A', 'TD', 'TITLE', '/TITLE'),
      fc.array(
        attribute.filter(([, quote, , value]) => (quote ? !value.includes(quote) : !/[ >]/.test(value))),
        { maxLength: 3 },
      ),
      fc.constantFrom('', ' ', '\n/'),
    )
    .map(([name, attributes, end]) => {
      const written = attributes.map(
        ([space, quote, key, value]) => space + key + (quote || value ? `=${quote}${value}${quote}` : ''),
      );
      return `<${name}${written.join('')}${end}>`;
    });
  fc.assert(
    fc.property(fc.array(tag), (tags) => {
      // No fast pattern matches a tag with a form feed in it.
      const slow = tags.map((one) => one.replace(/\/?>$/, '\f$&')).join('');
      expect(PARSERS.html.run(`<body>${tags.join('')}`, [])).toBe(
        PARSERS.html.run(`<body>${slow}`, []).replaceAll('\f', ''),
      );
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

test.each(['class', 'id', 'title', 'lang'])('a tag that repeats %s does not stall the fast path', (name) => {
  const attributes = ` ${name}="a"`.repeat(10_000);
  expect(PARSERS.html.run(`<body><a${attributes} href=/b>`, [])).toMatch(/href=\/\w+\/b>$/);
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
