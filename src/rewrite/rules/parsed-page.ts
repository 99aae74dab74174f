import { TextDecoder } from '@exodus/bytes/encoding.js';
import type { CheerioAPI } from 'cheerio';
import type { Element } from 'domhandler';
import { codecFor } from '../codec.ts';
import type { Match, Selection } from './match.ts';
import { firstFrom } from './sorted.ts';
import { checkSiblings, parseBounded } from './tree-limits.ts';

/** The offset of each `<` and `>`. */
function brackets(text: string): number[] {
  const offsets: number[] = [];
  for (const pattern = /[<>]/g; pattern.test(text); ) offsets.push(pattern.lastIndex - 1);
  return offsets;
}

/**
 * A page parsed into a tree, for any selector. Selectors need real characters, while edits are made in the
 * undecoded text. Every tag boundary is next to a `<` or `>`, and those pair up one to one between the two.
 */
export class ParsedPage {
  private readonly $: CheerioAPI;
  private readonly raw: string;
  private readonly inRaw: number[];
  private readonly inDecoded: number[];

  /** `raw` is the page as its codec lays it out. */
  constructor(raw: string, encoding: string) {
    const decoded = new TextDecoder(encoding).decode(codecFor(encoding).encode(raw));
    this.raw = raw;
    this.$ = parseBounded(decoded);
    this.inRaw = [...brackets(raw), raw.length];
    this.inDecoded = [...brackets(decoded), decoded.length];
    if (this.inRaw.length !== this.inDecoded.length) throw new Error(`the page is not valid ${encoding}`);
  }

  select(selector: string): Selection {
    checkSiblings(this.$, selector);
    const implied = new Set<string>();
    const byStart = new Map<number, Match>();
    for (const element of this.$.root().find(selector)) {
      const match = this.matchOf(element);
      if (!match) implied.add(element.name);
      // Formatting that is left open goes on in copies of its element, which have no tags of their own.
      else if (!byStart.has(match.start)) byStart.set(match.start, match);
    }
    return { matches: [...byStart.values()].sort((a, b) => a.start - b.start), implied };
  }

  private rawOffset(offset: number): number | undefined {
    const { inRaw, inDecoded } = this;
    const index = firstFrom(inDecoded, (at) => at, offset);
    if (inDecoded[index] === offset) return inRaw[index];
    return inDecoded[index - 1] === offset - 1 ? (inRaw[index - 1] as number) + 1 : undefined;
  }

  /** Undefined for an element that the parser implied. */
  private matchOf({ name, sourceCodeLocation: location }: Element): Match | undefined {
    if (!location?.startTag) return undefined;
    const [start, innerStart, innerEnd, end] = [
      location.startOffset,
      location.startTag.endOffset,
      location.endTag?.startOffset ?? location.endOffset,
      location.endOffset,
    ].map((offset) => this.rawOffset(offset));
    if (start === undefined || innerStart === undefined || innerEnd === undefined || end === undefined)
      return undefined;
    return {
      name,
      startTag: this.raw.slice(start, innerStart),
      start,
      end: Math.max(end, innerStart),
      inner: { start: innerStart, end: Math.max(innerEnd, innerStart) },
    };
  }
}
