/** Selector rules. Every selector sees the page as the app sent it, and bytes that no rule touches stay. */
import type { Element } from 'domhandler';
import type { Rule } from '../config/rule-schema.ts';
import { attributeValue, readTag } from './html/tag.ts';
import { escapeHtml, toAscii } from './markup.ts';
import type { Extent, SourcePage, Span } from './source-page.ts';

export interface Segment {
  text: string;
  /** Written by the operator, so its URLs are the site's and need no mapping. */
  verbatim?: boolean;
}

export interface RuledPage {
  segments: Segment[];
  /** A `content` rule applied, so the site styles the page. */
  contentOnly: boolean;
  warnings: string[];
}

interface Edit extends Span {
  segment: Segment;
}

const NOTHING: Segment = { text: '' };

function safely(value: string): string {
  return toAscii(escapeHtml(value));
}

/** Sets attributes to values that are already escaped; undefined removes one. */
function editStartTag(source: string, changes: Map<string, string | undefined>): string {
  const tag = readTag(source, 0);
  if (!tag) return source;
  let rest = source.slice(tag.name.length + 1);
  for (const { name, start, end } of tag.attributes.toReversed()) {
    if (changes.has(name))
      rest = rest.slice(0, start - tag.name.length - 1).trimEnd() + rest.slice(end - tag.name.length - 1);
  }
  const added = [...changes].map(([name, value]) => (value === undefined ? '' : ` ${name}="${value}"`));
  return source.slice(0, tag.name.length + 1) + added.join('') + rest;
}

function attributeChanges(rule: Rule, source: string): Map<string, string | undefined> {
  const changes = new Map<string, string | undefined>();
  for (const [name, value] of Object.entries(rule.attributes ?? {})) {
    changes.set(
      name.toLowerCase(),
      value === null || value === false ? undefined : safely(value === true ? '' : value),
    );
  }
  if (rule.slot) changes.set('slot', rule.slot);
  if (rule.addClass || rule.removeClass) {
    const tag = readTag(source, 0);
    const present =
      changes.get('class') ?? (tag && attributeValue(tag, 'class'))?.replaceAll('"', '&#34;') ?? '';
    const kept = present.split(/[\t\n\f\r ]+/).filter((name) => name && !rule.removeClass?.includes(name));
    changes.set('class', [...new Set([...kept, ...(rule.addClass ?? []).map(safely)])].join(' '));
  }
  return changes;
}

function contains(outer: Span, inner: Span): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

class RuleRun {
  readonly warnings: string[] = [];
  readonly kept: Extent[] = [];
  private readonly page: SourcePage;
  private readonly edits: Edit[] = [];
  private readonly startTags = new Map<number, Edit>();
  private readonly moved = new Map<Element, Extent>();

  constructor(page: SourcePage) {
    this.page = page;
  }

  apply(rule: Rule): void {
    const { page } = this;
    if (rule.if && page.select(rule.if).length === 0) return;
    if (rule.unless && page.select(rule.unless).length > 0) return;
    for (const element of page.select(rule.selector)) {
      const extent = page.extent(element);
      if (extent) this.applyTo(rule, element, extent);
      else
        this.warnings.push(`rule "${rule.action}: ${rule.selector}" matches a <${element.name}> with no tag`);
    }
  }

  private applyTo(rule: Rule, element: Element, extent: Extent): void {
    const { start, end, inner } = extent;
    const segment = { text: toAscii(rule.with ?? rule.insert ?? ''), verbatim: true };
    if (rule.action === 'remove' || rule.action === 'replace') this.edits.push({ start, end, segment });
    else if (rule.action === 'before') this.edits.push({ start, end: start, segment });
    else if (rule.action === 'after') this.edits.push({ start: end, end, segment });
    else if (rule.action === 'unwrap')
      this.edits.push({ start, end: inner.start, segment }, { start: inner.end, end, segment });
    else if (rule.action === 'content')
      this.kept.push(element.name === 'body' ? { ...inner, inner } : extent);
    else {
      const source = this.startTags.get(start)?.segment.text ?? this.page.raw.slice(start, inner.start);
      const text = editStartTag(source, attributeChanges(rule, source));
      this.startTags.set(start, { start, end: inner.start, segment: { text } });
      if (rule.action === 'move') this.moved.set(element, extent);
    }
  }

  /** A stretch of the page with its edits made. An edit inside something removed is dropped with it. */
  private render(span: Span, self?: Extent): Segment[] {
    const gaps = [...this.moved.values()]
      .filter((extent) => extent !== self)
      .map((extent) => ({ ...extent, segment: NOTHING }));
    const edits = [...this.edits, ...gaps, ...this.startTags.values()]
      .filter((edit) => contains(span, edit))
      .filter((edit) => !self || (edit.end > span.start && edit.start < span.end))
      .sort(
        (a, b) => a.start - b.start || Number(a.end > a.start) - Number(b.end > b.start) || b.end - a.end,
      );
    const segments: Segment[] = [];
    let position = span.start;
    for (const edit of edits) {
      if (edit.start < position) continue;
      segments.push({ text: this.page.raw.slice(position, edit.start) }, edit.segment);
      position = edit.end;
    }
    return [...segments, { text: this.page.raw.slice(position, span.end) }];
  }

  /** Where the body's content begins, whether or not its start tag is written. */
  private bodyStart(): number {
    const { page } = this;
    const extents = page.select('body, body *').map((element) => ({ element, extent: page.extent(element) }));
    const first = extents.find(({ extent }) => extent);
    return (
      (first?.element.name === 'body' ? first.extent?.inner.start : first?.extent?.start) ?? page.raw.length
    );
  }

  segments(): Segment[] {
    const whole = { start: 0, end: this.page.raw.length };
    if (this.moved.size === 0 && this.kept.length === 0) return this.render(whole);
    // Only a child of the body can fill a slot. At its start, the piece also precedes every script that uses it.
    const moved = [...this.moved].flatMap(([element, extent]) => {
      const unclosed = extent.inner.end === extent.end && element.children.length > 0;
      return [...this.render(extent, extent), { text: unclosed ? `</${element.name}>` : '' }];
    });
    const start = this.bodyStart();
    if (this.kept.length === 0) {
      this.edits.unshift(...moved.map((segment) => ({ start, end: start, segment })));
      return this.render(whole);
    }
    const outermost = this.kept
      .sort((a, b) => a.start - b.start || b.end - a.end)
      .filter((extent, index, all) => all.findIndex((other) => contains(other, extent)) === index);
    return [
      ...this.render({ start: 0, end: start }),
      ...moved,
      { text: '<main class="pseudoframe-content">' },
      ...outermost.flatMap((extent) => this.render(extent)),
      { text: '</main></body></html>' },
    ];
  }
}

export function applyRules(page: SourcePage, rules: Rule[]): RuledPage {
  const run = new RuleRun(page);
  for (const rule of rules) run.apply(rule);
  return { segments: run.segments(), contentOnly: run.kept.length > 0, warnings: run.warnings };
}
