import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pairsOf, valuesOf } from '../../src/http/cookies.ts';

test("a cookie's values are those of the pairs with exactly its name", () => {
  const header = fc.array(fc.constantFrom('a=', 'a', 'b', '=', ';', ' ', '\t'), { size: 'medium' });
  fc.assert(
    fc.property(header, (parts) => {
      const named = pairsOf(parts.join('')).filter((pair) => pair.startsWith('a='));
      expect(valuesOf(parts.join(''), 'a')).toEqual(named.map((pair) => pair.slice(2)));
    }),
    { seed: 1, numRuns: 1000 },
  );
});
