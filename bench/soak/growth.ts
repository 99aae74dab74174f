/** Times each parser on one piece of syntax repeated, at two lengths. A linear parser takes 8 times as long for 8 times as much. */
import { fileURLToPath } from 'node:url';
import { seeded } from './random.ts';

interface Parser {
  pieces: string[];
  run(text: string, cuts: number[]): string;
}

const SHORT = 8_000;
const FACTOR = 8;
/** Faster than this, a timing is mostly noise. */
const FLOOR_MS = 1;

function time({ run }: Parser, opening: string, unit: string, length: number): number {
  const text = opening + unit.repeat(length / unit.length);
  const cuts = Array.from({ length: length / 1000 }, (_, index) => index * 1000);
  const start = performance.now();
  run(text, []);
  run(text, cuts);
  return performance.now() - start;
}

export async function worstGrowth(): Promise<{ inputs: number; ratio: number; input: string }> {
  // The tests' own list, which has no types.
  const { PARSERS } = (await import(
    fileURLToPath(new URL('../../test/support/parsers.ts', import.meta.url))
  )) as { PARSERS: Record<string, Parser> };
  const worst = { inputs: 0, ratio: 0, input: '' };
  const { below } = seeded(1999);
  for (const [name, parser] of Object.entries(PARSERS)) {
    const pick = (count: number): string =>
      Array.from({ length: count }, () => parser.pieces[below(parser.pieces.length)]).join('');
    for (let round = 0; round < 150; round++, worst.inputs++) {
      const [opening, unit] = [pick(round % 4), pick(1 + (round % 3))];
      const from = (length: number): number =>
        time(parser, opening, unit, length * FACTOR) /
        Math.max(time(parser, opening, unit, length), FLOOR_MS);
      // A new worst case has to repeat, and at the next size too: a pause of the garbage collector must not
      // count, nor the one step up in cost where V8 starts to allocate arrays as large objects.
      const first = from(SHORT);
      const ratio = first > worst.ratio ? Math.min(first, from(SHORT), from(SHORT * FACTOR)) : first;
      if (ratio > worst.ratio)
        Object.assign(worst, { ratio, input: `${name} ${JSON.stringify([opening, unit])}` });
    }
  }
  return worst;
}
