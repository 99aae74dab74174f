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
