import { TextDecoder } from '@exodus/bytes/encoding.js';
import { decodeHTMLAttribute } from 'entities';
import type { Tag } from '../html/tag.ts';
import type { Kind } from '../tree/kinds.ts';
import type { Element } from '../tree/open-elements.ts';
import { TreeScanner } from '../tree/tree-scanner.ts';
import type { Match } from './match.ts';
import type { Step } from './simple-selector.ts';

/** `selectors` are indexes into the finder's list, in its order. */
export interface Findings {
  onOpen(match: Match, selectors: number[]): void;
  onClose(match: Match, selectors: number[]): void;
  onImplied(name: string, selectors: number[]): void;
}

/** How far the selectors have come at an element: the steps that its descendants, and its children, may take. */
interface Progress {
  descendants: readonly Step[];
  children: readonly Step[];
}

const NOWHERE: Progress = { descendants: [], children: [] };

/** Finds the elements that simple selectors match, as the page streams by. */
export class Finder extends TreeScanner {
  private readonly findings: Findings;
  private readonly encoding: string;
  private readonly root: Progress;
  /** By each last step, the selectors that it completes. */
  private readonly goals = new Map<Step, number[]>();
  /** A tag is read in full only if it has one of these names (undefined is any), or holds one of the needles. */
  private readonly names: (string | undefined)[] = [];
  private readonly needles: string[] = [];
  /** Where in `text` each needle comes next, and the nearest of them. */
  private readonly sightings: number[] = [];
  private nearest = -1;
  private known = new WeakMap<Element, Progress>();
  private revision = 0;

  constructor(selectors: Step[][], encoding: string, findings: Findings) {
    super();
    this.findings = findings;
    this.encoding = encoding;
    this.root = { descendants: [...new Set(selectors.flat())], children: [] };
    for (const [index, chains] of selectors.entries()) for (const first of chains) this.watch(first, index);
    if (this.needles.length > 0) this.needles.push('&');
  }

  override write(chunk: string, final: boolean): string {
    this.nearest = -1;
    this.sightings.length = 0;
    return super.write(chunk, final);
  }

  onImplied(element: Element): void {
    const selectors = this.selectorsOf(element);
    if (selectors) this.findings.onImplied(element.kind.name, selectors);
  }

  protected wants({ name }: Kind, start: number, end: number): boolean {
    for (const wanted of this.names) if (wanted === name || wanted === undefined) return true;
    if (this.nearest < start) this.lookAhead(start);
    return this.nearest < end;
  }

  protected onElement(element: Element, tag: Tag): void {
    const selectors = this.selectorsOf(element);
    if (!selectors) return;
    const innerStart = this.offset + tag.end;
    const match: Match = {
      name: element.kind.name,
      startTag: this.text.slice(tag.start, tag.end),
      start: this.offset + tag.start,
      end: Number.POSITIVE_INFINITY,
      inner: { start: innerStart, end: Number.POSITIVE_INFINITY },
    };
    const close = (innerEnd: number, end: number): void => {
      match.inner.end = innerEnd;
      match.end = end;
      this.findings.onClose(match, selectors);
    };
    this.findings.onOpen(match, selectors);
    if (element.isOpen) element.onClose = close;
    else close(innerStart, innerStart);
  }

  private watch(step: Step, selector: number): void {
    const { needle, name, next } = step;
    if (needle === undefined) this.names.push(name);
    else if (!this.needles.includes(needle)) this.needles.push(needle);
    // The parser reads `<image>` as `<img>`.
    if (needle === undefined && name === 'img') this.names.push('image');
    if (next) this.watch(next, selector);
    else this.goals.set(step, [...(this.goals.get(step) ?? []), selector]);
  }

  private lookAhead(from: number): void {
    const { text, needles, sightings } = this;
    this.nearest = text.length;
    for (let index = 0; index < needles.length; index++) {
      const needle = needles[index] as string;
      let at = sightings[index] ?? -1;
      if (at < from) {
        at = text.indexOf(needle, from);
        // No needle holds an ampersand, so this reference hides none.
        while (needle === '&' && at >= 0 && text.startsWith('&amp;', at)) at = text.indexOf(needle, at + 1);
        if (at < 0) at = text.length;
        sightings[index] = at;
      }
      if (at < this.nearest) this.nearest = at;
    }
  }

  /** Undefined if none matches. Ancestors are looked at only for an element that passes a last step. */
  private selectorsOf(element: Element): number[] | undefined {
    let found: number[] | undefined;
    for (const [step, selectors] of this.goals) {
      if (!this.passes(element, step)) continue;
      const { descendants, children } = this.progressAt(element.parent);
      if (descendants.includes(step) || children.includes(step))
        found = found ? [...new Set([...found, ...selectors])].sort((a, b) => a - b) : selectors;
    }
    return found;
  }

  private progressAt(element: Element | undefined): Progress {
    const { revision } = this.builder.stack;
    if (revision !== this.revision) this.known = new WeakMap();
    this.revision = revision;
    const unknown: Element[] = [];
    let progress: Progress | undefined;
    for (let one = element; one?.parent && !progress; one = one.parent) {
      progress = this.known.get(one);
      if (!progress) unknown.push(one);
    }
    progress ??= this.root;
    for (const one of unknown.reverse()) {
      progress = this.inside(one, progress);
      this.known.set(one, progress);
    }
    return progress;
  }

  private inside(element: Element, outside: Progress): Progress {
    // A template's content is no part of the page.
    if (element.kind.name === 'template') return NOWHERE;
    let { descendants } = outside;
    const children: Step[] = [];
    for (const step of [...outside.descendants, ...outside.children]) {
      if (!step.next || !this.passes(element, step)) continue;
      if (step.direct) children.push(step.next);
      else if (!descendants.includes(step.next)) descendants = [...descendants, step.next];
    }
    return { descendants, children };
  }

  private passes({ kind, attributes }: Element, { name, tests }: Step): boolean {
    if (name !== undefined && name !== kind.name) return false;
    for (const { attribute, accepts } of tests) {
      const written = attributes?.get(attribute);
      if (written === undefined || !accepts(this.decode(written))) return false;
    }
    return true;
  }

  private decode(written: string): string {
    if (/^[ -%'-~]*$/.test(written)) return written;
    const { encoding } = this;
    const text = encoding.startsWith('UTF-16')
      ? written
      : new TextDecoder(encoding).decode(Buffer.from(written, 'latin1'));
    return decodeHTMLAttribute(text.replace(/\r\n?/g, '\n'));
  }
}
