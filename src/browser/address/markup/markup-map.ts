/** Maps markup and elements with the gateway's own rules for which attributes hold URLs, and in what syntax. */

import { ATTRIBUTE_EDITORS, editorFor, type Links } from '../../../rewrite/html/attributes.ts';
import { LinkRewriter } from '../../../rewrite/html/link-rewriter.ts';
import { readTag, type Tag } from '../../../rewrite/html/tag.ts';
import { CssRewriter, ScriptRewriter } from '../../../rewrite/lexers.ts';
import type { MapUrl } from '../../../rewrite/rewriter.ts';
import {
  baseUriOf,
  getAttribute,
  getAttributeNames,
  localNameOf,
  outerHtmlOf,
  removeAttribute,
  setAttribute,
} from '../../natives.ts';
import type { Urls } from '../urls.ts';
import { elementsIn, isEditable } from './dom.ts';

/** The handlers that usually navigate, and so escape our other hooks. No selector can find every handler. */
const HANDLERS = ['onclick', 'ondblclick', 'onchange', 'onsubmit'];
const NAMES = [...ATTRIBUTE_EDITORS.keys(), ...HANDLERS].filter(
  (name) => !/^(value|style|xlink:)/.test(name),
);
const HOLDS_URLS = `[${NAMES.join('],[')}],[style*="url" i],style,script,param,use,image`;

interface Edit {
  written: string;
  mapped: string;
}

function linksFor(toSite: MapUrl, absoluteToSite: MapUrl): Links {
  return { toSite, absoluteToSite, policy: (policy) => policy, needsReferer: false };
}

/** Only `<meta>` and `<param>` are read with their attributes, since only there does one give another its meaning. */
function tagOf(element: Element): Tag {
  const name = localNameOf(element);
  const bare = `<${name}>`;
  return readTag(name === 'meta' || name === 'param' ? outerHtmlOf(element) : bare, 0) as Tag;
}

function editAttribute(element: Element, name: string, value: string, links: Links): string {
  return value.includes('/') ? (editorFor(name)?.(value, links, tagOf(element)) ?? value) : value;
}

/** Edits the text of a `<style>` or a `<script>`. */
function editCode(name: string, code: string, links: Links): string {
  if (name === 'style') return new CssRewriter(links.toSite).write(code, true);
  return name === 'script' ? new ScriptRewriter(links.absoluteToSite, 'script').write(code, true) : code;
}

export class MarkupMap {
  private readonly urls: Urls;
  private readonly forSite: Links;
  /** For a URL that a script sets by itself. */
  private readonly forScript: Links;
  private readonly edits = new WeakMap<Element, Map<string, Edit>>();

  constructor(urls: Urls) {
    this.urls = urls;
    this.forSite = linksFor(urls.inMarkupToSite, urls.absoluteToSite);
    this.forScript = linksFor(urls.toSite, urls.absoluteToSite);
  }

  /** Markup that is about to become the content of `parent`. */
  markupToSite(markup: string, parent = 'div'): string {
    if (!markup.includes('/')) return markup;
    if (/^(style|script|textarea|title|template|xmp)$/.test(parent))
      return parent === 'style' ? editCode(parent, markup, this.forSite) : markup;
    return new LinkRewriter(this.forSite).write(markup, true);
  }

  /** Markup that a script has read from the page, with each URL put through `unmap`. */
  markupToApp(markup: string, unmap: MapUrl): string {
    return new LinkRewriter(linksFor(unmap, unmap)).write(markup, true);
  }

  /** The value to set in place of the one that a script gave. */
  attributeToSite(element: Element, name: string, written: string): string {
    const mapped = editAttribute(element, name, written, this.forScript);
    if (mapped !== written || this.edits.has(element) || name === 'src')
      this.note(element, name, written, mapped);
    return mapped;
  }

  /** What a script wrote, if the attribute still has the value that was set for it. */
  writtenFor(element: Element, name: string, value: string): string | undefined {
    const edit = this.edits.get(element)?.get(name);
    return edit?.mapped === value ? edit.written : undefined;
  }

  attributeToApp(element: Element, name: string, value: string, unmap: MapUrl): string {
    return editAttribute(element, name, value, linksFor(unmap, unmap));
  }

  /** Maps a tree that is about to be shown. */
  show(root: Node): void {
    for (const element of elementsIn(root, HOLDS_URLS)) {
      const names = getAttributeNames(element);
      if (names.length > 0 && isEditable(element) && !names.includes('contenteditable')) continue;
      for (const name of names) this.showAttribute(element, name);
      this.showCode(element);
    }
  }

  /** Gives a tree that the visitor will edit the app's own URLs back. Only a tree on show has the gateway's. */
  restore(root: Node, wasOnShow: boolean): void {
    for (const element of elementsIn(root, HOLDS_URLS)) {
      for (const name of getAttributeNames(element)) {
        const value = getAttribute(element, name) ?? '';
        const written =
          this.writtenFor(element, name, value) ??
          (wasOnShow ? this.attributeToApp(element, name, value, this.urls.asWritten) : value);
        if (written !== value) setAttribute(element, name, written);
      }
    }
  }

  private showAttribute(element: Element, name: string): void {
    const value = getAttribute(element, name) ?? '';
    if (name === 'integrity') return this.dropIntegrity(element);
    if (this.writtenFor(element, name, value) !== undefined) return;
    const mapped = editAttribute(element, name, value, this.forSite);
    if (mapped === value) return;
    setAttribute(element, name, mapped);
    // A link reads as one that the gateway mapped would, so that it can be compared with `location`.
    if (name !== 'href') this.note(element, name, value, mapped);
  }

  private showCode(element: Element): void {
    const name = localNameOf(element);
    const text = name === 'style' || name === 'script' ? element.firstChild : null;
    if (!(text instanceof Text) || /html|template/.test(getAttribute(element, 'type') ?? '')) return;
    const mapped = editCode(name, text.data, this.forSite);
    if (mapped !== text.data) text.data = mapped;
  }

  /** Removes `integrity` from a link to the app's own file, because the gateway's edits change the file's hash. */
  private dropIntegrity(element: Element): void {
    const url = getAttribute(element, 'src') ?? getAttribute(element, 'href') ?? '';
    const absolute = new URL(this.urls.toSite(url), baseUriOf(document)).href;
    if (this.urls.leadsToApp(absolute)) removeAttribute(element, 'integrity');
  }

  private note(element: Element, name: string, written: string, mapped: string): void {
    const edits = this.edits.get(element) ?? new Map<string, Edit>();
    this.edits.set(element, edits.set(name, { written, mapped }));
  }
}
