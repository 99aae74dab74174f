import { Finder } from './finder.ts';
import type { Selection } from './match.ts';
import { ParsedPage } from './parsed-page.ts';
import { simpleSelector } from './simple-selector.ts';

/** Each takes about a kilobyte until the page is sent. */
const MOST_MATCHES = 50_000;

function scan(raw: string, encoding: string, selectors: string[]): Map<string, Selection> {
  const selections = selectors.map((): Selection => ({ matches: [], implied: new Set() }));
  const steps = selectors.map((selector) => simpleSelector(selector) ?? []);
  let count = 0;
  new Finder(steps, encoding, {
    onOpen(match, indexes): void {
      if (++count > MOST_MATCHES) throw new Error(`the rules match more than ${MOST_MATCHES} elements`);
      for (const index of indexes) selections[index]?.matches.push(match);
    },
    onClose(): void {},
    onImplied(name, indexes): void {
      for (const index of indexes) selections[index]?.implied.add(name);
    },
  }).write(raw, true);
  return new Map(selectors.map((selector, index) => [selector, selections[index] as Selection]));
}

/**
 * Answers selectors on a whole page. The simple ones among `expected` are found in one scan, and a tree is built
 * only when another kind is asked for. It throws if the page is past a limit.
 */
export function selectAll(
  raw: string,
  encoding: string,
  expected: string[],
): (selector: string) => Selection {
  const scanned = scan(raw, encoding, [...new Set(expected)].filter(simpleSelector));
  let parsed: ParsedPage | undefined;
  return (selector) => {
    if (simpleSelector(selector))
      return scanned.get(selector) ?? (scan(raw, encoding, [selector]).get(selector) as Selection);
    parsed ??= new ParsedPage(raw, encoding);
    return parsed.select(selector);
  };
}
