import { CssRewriter, ScriptRewriter } from '../lexers.ts';
import type { Rewriter } from '../rewriter.ts';
import {
  ATTRIBUTE_EDITORS,
  type AttributeEditor,
  addressRewriter,
  editorFor,
  editValue,
  isForCopying,
  type Links,
  linkTextRewriter,
  NO_ADDRESS_NEXT,
} from './attributes.ts';
import { HtmlScanner, RAW_ELEMENTS } from './scanner.ts';
import { attributeValue, type Tag } from './tag.ts';

/*
 * Most of a page is text and plain tags with no URL in them. This pattern passes over all of that in one
 * call to the regular-expression engine, several times faster than a loop in JavaScript. It only has to
 * be conservative: whatever it does not match is read by the full tokenizer.
 */
const NOTABLE_ELEMENTS = [...RAW_ELEMENTS.keys(), 'svg', 'math', 'param'].join('|');
const NOTABLE_ATTRIBUTES = [...ATTRIBUTE_EDITORS.keys(), 'srcdoc', 'contenteditable', 'readonly'].filter(
  (name) => name !== 'value',
);
const SPACE = String.raw`[\t\n\r ]`;
/** `class` comes first because it is by far the most common. */
const PLAIN_NAME = `(?:class|(?!on|(?:class|${NOTABLE_ATTRIBUTES.join('|')})[^a-z-])[a-z-]+)`;
const PLAIN_VALUE = String.raw`"[^"<]*"|'[^'<]*'|[^\s"'<>]+`;
/** No attribute may match in two ways, or a tag that is not plain would be tried in every combination of them. */
const PLAIN_ATTRIBUTE = `${PLAIN_NAME}(?:=(?:${PLAIN_VALUE}))?|href="#[^"<]*"|style="[^"</&]*"`;
const PLAIN_ATTRIBUTES = `(?:${SPACE}+(?:${PLAIN_ATTRIBUTE}))*`;
const PLAIN_END = `${PLAIN_ATTRIBUTES}${SPACE}*/?>`;
const PLAIN_TAG = `/(?!svg|math)[a-z][a-z0-9]*>|(?!(?:${NOTABLE_ELEMENTS})[^a-z0-9])[a-z][a-z0-9]*${PLAIN_END}`;
/** It also enters a plain link, and stops at the URL. The rest of that tag holds no `<`, so it then passes for text. */
const PLAIN_LINK = `<(?:a|img)${PLAIN_ATTRIBUTES}${SPACE}+(?:href|src)="(?=[^j"<&][^"<&]*(?:&amp;[^"<&]*)*"${PLAIN_END}${NO_ADDRESS_NEXT})`;
const PLAIN_MARKUP = new RegExp(`[^<]*(?:<(?:${PLAIN_TAG})[^<]*){0,1000}(?:${PLAIN_LINK})?`, 'iy');

const SCRIPT_TYPE = /^\s*(?:$|module|(?:text|application)\/(?:x-)?(?:java|ecma|j)script)/i;
const JSON_TYPE = /json|importmap/i;
const VOID_ELEMENT = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;
const NAMES_A_HOST = /^\s*(?:[a-z]+:)?\/\//i;
const DEEPEST_NESTING = 4;

function isManifest(tag: Tag): boolean {
  return tag.name === 'link' && /(?:^|\s)manifest(?:\s|$)/i.test(attributeValue(tag, 'rel') ?? '');
}

/** Maps the URLs in a page or a fragment, and changes nothing else. */
export class LinkRewriter extends HtmlScanner {
  /** While set, markup is the operator's and its URLs are already the site's. */
  verbatim = false;
  protected readonly links: Links;
  private readonly nesting: number;
  /** The element that the visitor can edit, and how many of its name are open. */
  private editable: { name: string; depth: number } | undefined;
  /** Set from a link's start tag to the next tag. */
  private linkText: Rewriter | undefined;

  constructor(links: Links, xml = false, nesting = 0) {
    super(xml);
    this.links = links;
    this.nesting = nesting;
  }

  override write(chunk: string, final: boolean): string {
    const output = super.write(chunk, final);
    return final && this.linkText ? output + this.linkText.write('', true) : output;
  }

  protected advance(from: number): number {
    if (this.linkText) return this.readLinkText(this.linkText, from);
    if (this.editable || this.verbatim) return this.nextTag(from);
    const { text } = this;
    for (let position = from; ; ) {
      PLAIN_MARKUP.lastIndex = position;
      PLAIN_MARKUP.test(text);
      const at = PLAIN_MARKUP.lastIndex;
      if (at === text.length || text[at] === '<') return at;
      position = text.indexOf('"', at);
      const url = text.slice(at, position);
      const mapped = (this.links.postedToSite ?? this.links.toSite)(url);
      if (mapped !== url) this.splice(at, position, mapped);
    }
  }

  protected nextTag(from: number): number {
    const at = this.text.indexOf('<', from);
    return at < 0 ? this.text.length : at;
  }

  protected onText(_at: number): void {}

  protected onEndTag(tag: Tag): void {
    if (this.editable?.name === tag.name && --this.editable.depth === 0) this.editable = undefined;
  }

  protected onStartTag(tag: Tag): void {
    if (this.editable) {
      if (this.editable.name === tag.name) this.editable.depth++;
      return;
    }
    if (this.verbatim) return;
    const { text, links } = this;
    const lead = links.code?.before(tag);
    if (lead) this.splice(tag.start, tag.start, lead);
    if (tag.name === 'a' && /^[^#]/.test(attributeValue(tag, 'href') ?? ''))
      this.linkText = linkTextRewriter(links.postedToSite ?? links.absoluteToSite);
    // A browser asks for a manifest with no cookies, unless its link says otherwise.
    const needsCookies = links.signedIn && isManifest(tag) && this.isOwnFile(tag);
    const afterName = tag.start + '<link'.length;
    if (needsCookies) this.splice(afterName, afterName, ' crossorigin="use-credentials"');
    const done: string[] = [];
    let isOwnFile: boolean | undefined;
    for (const { name, start, end, valueStart, valueEnd } of tag.attributes) {
      const editor = name === 'srcdoc' ? this.nestedPage : editorFor(name);
      if (editor) {
        // These two are edited by what the whole tag says, so a repeat, which browsers drop, is passed over.
        if (done.includes(name)) continue;
        if (name === 'content' || name === 'value') done.push(name);
        const value = text.slice(valueStart, valueEnd);
        const edited = editValue(value, text.charAt(valueStart - 1), (plain) => editor(plain, links, tag));
        if (edited !== value) this.splice(valueStart, valueEnd, edited);
      } else if (name === 'integrity') {
        isOwnFile ??= this.isOwnFile(tag);
        // The file's own URLs get mapped too, and then the hash would no longer match.
        if (isOwnFile) this.splice(start, end, '');
      } else if (name === 'crossorigin' && needsCookies) {
        this.splice(start, end, '');
      } else if (tag.name === 'body' && name.endsWith('link')) {
        this.splice(valueStart, valueEnd, this.linkColor(name, text.slice(valueStart, valueEnd)));
      } else if (name === 'contenteditable' && !/^false$/i.test(text.slice(valueStart, valueEnd))) {
        if (!VOID_ELEMENT.test(tag.name)) this.editable = { name: tag.name, depth: 1 };
      }
    }
  }

  /** The value for one of the attributes by which an old `<body>` colours its links. */
  protected linkColor(_name: string, value: string): string {
    return value;
  }

  protected filterFor(tag: Tag): Rewriter | undefined {
    if (this.editable || this.verbatim) return undefined;
    if (tag.name === 'style') return this.codeFilter(tag, new CssRewriter(this.links.toSite));
    if (tag.name === 'noscript' || tag.name === 'noframes' || tag.name === 'noembed') return this.nested();
    if (isForCopying(tag)) return addressRewriter(this.links.absoluteToSite);
    if (tag.name !== 'script') return undefined;
    const type = attributeValue(tag, 'type') ?? '';
    const syntax = SCRIPT_TYPE.test(type) ? 'script' : JSON_TYPE.test(type) ? 'json' : undefined;
    return syntax && this.codeFilter(tag, new ScriptRewriter(this.links.absoluteToSite, syntax));
  }

  private codeFilter(tag: Tag, mapUrls: Rewriter): Rewriter | undefined {
    return this.links.code ? this.links.code.filterFor(tag, mapUrls, this.nesting > 0) : mapUrls;
  }

  private readLinkText(rewriter: Rewriter, from: number): number {
    const end = this.nextTag(from);
    const whole = end < this.text.length;
    this.splice(from, end, rewriter.write(this.text.slice(from, end), whole));
    if (whole) this.linkText = undefined;
    return end;
  }

  private nested(): Rewriter | undefined {
    return this.nesting < DEEPEST_NESTING
      ? new LinkRewriter(this.links, this.xml, this.nesting + 1)
      : undefined;
  }

  private readonly nestedPage: AttributeEditor = (page) => this.nested()?.write(page, true) ?? page;

  private isOwnFile(tag: Tag): boolean {
    const url = attributeValue(tag, 'href') ?? attributeValue(tag, 'src') ?? '';
    return !NAMES_A_HOST.test(url) || this.links.toSite(url) !== url;
  }
}
