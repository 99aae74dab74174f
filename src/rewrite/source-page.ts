import { TextDecoder } from '@exodus/bytes/encoding.js';
import { type CheerioAPI, load } from 'cheerio';
import type { Element } from 'domhandler';

export interface Span {
  start: number;
  end: number;
}

export interface Extent extends Span {
  /** Where the element's content starts and ends. */
  inner: Span;
}

function bracketOffsets(text: string): number[] {
  return Array.from(text.matchAll(/[<>]/g), (match) => match.index);
}

/**
 * A page parsed for selectors. Selectors need real characters, while edits are made in the undecoded
 * text. Every tag boundary is next to a `<` or `>`, and those pair up one to one between the two.
 */
export class SourcePage {
  readonly $: CheerioAPI;
  readonly raw: string;
  private readonly rawOffsets = new Map<number, number>();

  /** `raw` is `bytes` as its codec lays it out. */
  constructor(bytes: Buffer, raw: string, encoding: string) {
    const decoded = new TextDecoder(encoding).decode(bytes);
    this.raw = raw;
    this.$ = load(decoded, { sourceCodeLocationInfo: true });
    const inRaw = bracketOffsets(raw);
    const inDecoded = bracketOffsets(decoded);
    if (inRaw.length !== inDecoded.length) throw new Error(`the page is not valid ${encoding}`);
    for (const [index, offset] of inDecoded.entries()) {
      const rawOffset = inRaw[index] ?? 0;
      this.rawOffsets.set(offset, rawOffset).set(offset + 1, rawOffset + 1);
    }
    this.rawOffsets.set(decoded.length, raw.length);
  }

  /** Undefined for an element that the parser implied. */
  extent(element: Element): Extent | undefined {
    const location = element.sourceCodeLocation;
    if (!location?.startTag) return undefined;
    const [start, innerStart, innerEnd, end] = [
      location.startOffset,
      location.startTag.endOffset,
      location.endTag?.startOffset ?? location.endOffset,
      location.endOffset,
    ].map((offset) => this.rawOffsets.get(offset));
    if (start === undefined || innerStart === undefined || innerEnd === undefined || end === undefined)
      return undefined;
    return {
      start,
      end: Math.max(end, innerStart),
      inner: { start: innerStart, end: Math.max(innerEnd, innerStart) },
    };
  }

  select(selector: string): Element[] {
    return this.$.root().find(selector).toArray();
  }
}
