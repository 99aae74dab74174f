import { blendLinkAttribute, isEditorSheet, isLinkTo, type Restyling } from '../blend/page.ts';
import { BYTE_ORDER_MARK, chain, type Rewriter } from '../rewriter.ts';
import type { Links } from './attributes.ts';
import { LinkRewriter } from './link-rewriter.ts';
import { attributeValue, skipSpace, type Tag } from './tag.ts';

/** What goes into a page. Each piece is asked for once, in this order, when its place is reached. */
export interface Insertions {
  /** Before any script or policy of the app's. */
  script(context: InsertionContext): string;
  /** At the end of the head. */
  head(context: InsertionContext): string;
  /** Right after the `<body>` start tag. */
  body(context: InsertionContext): string;
}

export interface InsertionContext {
  /** A `<base>` has been passed. */
  hasBase: boolean;
  /** A meta tag that declares the charset has been passed. */
  charsetPassed: boolean;
  frameset: boolean;
  /** The head links to an icon that stays, and to a stylesheet that is no editor's. */
  hasIcon: boolean;
  hasStylesheet: boolean;
}

const HEAD_ELEMENTS = new Set(
  'html head base basefont bgsound link meta noframes noscript script style template title'.split(' '),
);
const ENDS_IMPLYING_BODY = new Set(['body', 'html', 'br']);

/**
 * Follows the tree builder just far enough to see where the body begins, written or implied
 * (WHATWG HTML 13.2.6.4.1 to 13.2.6.4.6), and puts the insertions in place. Nothing goes before a
 * doctype that counts, so the rendering mode stays the same.
 */
export class PageRewriter extends LinkRewriter {
  readonly context: InsertionContext = {
    hasBase: false,
    charsetPassed: false,
    frameset: false,
    hasIcon: false,
    hasStylesheet: false,
  };
  /** The body or frameset has begun. */
  started = false;
  private readonly insertions: Insertions;
  private readonly restyling: Restyling | undefined;
  private lead: string | undefined = '';
  private scriptPlaced = false;
  private headPlaced = false;
  private headClosed = false;
  private templates = 0;

  constructor(links: Links, insertions: Insertions, xml = false, restyling?: Restyling) {
    super(links, xml);
    this.insertions = insertions;
    this.restyling = restyling;
  }

  override write(chunk: string, final: boolean): string {
    if (this.lead !== undefined) {
      const lead = this.lead + chunk;
      this.lead = lead.length < 3 && !final ? lead : undefined;
      if (this.lead !== undefined) return '';
      const mark = BYTE_ORDER_MARK.exec(lead)?.[0] ?? '';
      return mark + this.write(lead.slice(mark.length), final);
    }
    const output = super.write(chunk, final);
    return final && this.inHead && this.inText && !this.xml ? output + this.impliedBody() : output;
  }

  private get inHead(): boolean {
    return !this.started && this.templates === 0;
  }

  protected override advance(from: number): number {
    if (this.started) return super.advance(from);
    const at = skipSpace(this.text, from);
    if (at < this.text.length && this.text[at] !== '<') this.onText(at);
    return this.nextTag(at);
  }

  protected override onText(at: number): void {
    if (this.inHead && !this.xml) this.splice(at, at, this.impliedBody());
  }

  protected override onStartTag(tag: Tag): void {
    if (this.started) return super.onStartTag(tag);
    const opensBody = this.inHead && tag.name === 'body';
    if (this.inHead) this.splice(tag.start, tag.start, this.before(tag));
    if (this.inHead && tag.name === 'link' && !this.keepsLink(tag))
      return this.splice(tag.start, tag.end, this.xml && !tag.selfClosing ? '<link>' : '');
    super.onStartTag(tag);
    if (tag.name === 'template' && !(this.xml && tag.selfClosing)) this.templates++;
    if (!opensBody) return;
    this.started = true;
    const frame = this.insertions.body(this.context);
    if (this.xml && tag.selfClosing) this.splice(tag.end - 2, tag.end, `>${frame}</body>`);
    else this.splice(tag.end, tag.end, frame);
  }

  protected override onEndTag(tag: Tag): void {
    if (this.inHead && tag.name === 'head') {
      this.headClosed = true;
      this.splice(tag.start, tag.start, this.restOfHead());
    } else if (this.inHead && ENDS_IMPLYING_BODY.has(tag.name)) this.onText(tag.start);
    else if (tag.name === 'template' && this.templates > 0) this.templates--;
    super.onEndTag(tag);
  }

  protected override filterFor(tag: Tag): Rewriter | undefined {
    const filter = super.filterFor(tag);
    // There is no filter for a `<style>` that a policy admits by its hash.
    if (!filter || !this.restyling || !this.inHead || tag.name !== 'style') return filter;
    return attributeValue(tag, 'media') === 'print' ? filter : chain(filter, this.restyling.style());
  }

  protected override linkColor(name: string, value: string): string {
    return this.restyling && !this.started ? blendLinkAttribute(name, value, this.restyling.colors) : value;
  }

  /** Notes what a `<link>` of the head is for. False for an icon that the site's replaces. */
  private keepsLink(tag: Tag): boolean {
    const { context } = this;
    context.hasStylesheet ||=
      isLinkTo('stylesheet', tag) && !isEditorSheet(attributeValue(tag, 'href') ?? '');
    if (!isLinkTo('icon', tag)) return true;
    if (this.restyling?.replacesIcon) return false;
    context.hasIcon = true;
    return true;
  }

  /** What goes in front of a start tag that is met before the body. */
  private before(tag: Tag): string {
    if (tag.name === 'body') return this.restOfHead();
    if (tag.name === 'frameset') {
      this.started = true;
      this.context.frameset = true;
      return this.restOfHead() + this.insertions.body(this.context);
    }
    const inBody = !HEAD_ELEMENTS.has(tag.name) || (tag.name === 'noscript' && this.headClosed);
    if (inBody) return this.xml ? '' : this.impliedBody();
    if (tag.name === 'script') return this.script();
    if (tag.name === 'base') {
      this.context.hasBase = true;
      // A base on another host would take the script's address there.
      return this.script();
    }
    if (tag.name !== 'meta') return '';
    const source = this.text.slice(tag.start, tag.end);
    this.context.charsetPassed ||= /charset\s*=/i.test(source);
    return /content-security-policy/i.test(source) ? this.script() : '';
  }

  private script(): string {
    if (this.scriptPlaced) return '';
    this.scriptPlaced = true;
    return this.insertions.script(this.context);
  }

  private restOfHead(): string {
    if (this.headPlaced) return '';
    this.headPlaced = true;
    return this.script() + this.insertions.head(this.context);
  }

  /** Writes out the implied `<body>`, or the frame's template would join the head. A later tag still adds attributes. */
  private impliedBody(): string {
    this.started = true;
    const head = this.restOfHead();
    const frame = this.insertions.body(this.context);
    return frame ? `${head}<body>${frame}` : head;
  }
}
