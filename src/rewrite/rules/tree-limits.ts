/**
 * A tree takes about a kilobyte for each node, and parse5 and css-select have steps that are quadratic in a
 * tag's attributes, in the depth, and in an element's children. So a page is measured, and refused past these.
 */
import { type CheerioAPI, load } from 'cheerio';
import { parse, type Selector } from 'css-what';
import type { Element, ParentNode } from 'domhandler';
import { adapter } from 'parse5-htmlparser2-tree-adapter';
import { HtmlScanner } from '../html/scanner.ts';
import type { Tag } from '../html/tag.ts';

/** Elements, attributes and comments. Text adds at most two nodes for each. */
export const MOST_NODES = 50_000;
/** Browsers flatten whatever is deeper. */
const DEEPEST = 512;
const MOST_ATTRIBUTES = 512;
/** As many comparisons as one element with this many children needs. */
const MOST_SIBLINGS = 5000;

function refuse(what: string): never {
  throw new Error(`${what}, which is too much for a selector that needs a tree`);
}

/** parse5 has done its quadratic work on a tag before it shows it to anyone. */
class AttributeCounter extends HtmlScanner {
  protected advance(from: number): number {
    const at = this.text.indexOf('<', from);
    return at < 0 ? this.text.length : at;
  }

  protected onStartTag({ attributes }: Tag): void {
    if (attributes.length > MOST_ATTRIBUTES) refuse(`a tag has more than ${MOST_ATTRIBUTES} attributes`);
  }

  protected onEndTag(tag: Tag): void {
    this.onStartTag(tag);
  }

  protected override onOverlongTag(tag: Tag): void {
    this.onStartTag(tag);
  }

  protected onText(): void {}
  protected filterFor(): undefined {}
}

export function parseBounded(page: string): CheerioAPI {
  // The last characters close a tag that the page leaves open.
  new AttributeCounter(false).write(`${page}"'>`, true);
  let nodes = 0;
  let depth = 0;
  const count = (more: number): void => {
    nodes += more;
    if (nodes > MOST_NODES) refuse(`the page has more than ${MOST_NODES} elements and attributes`);
  };
  const treeAdapter: typeof adapter = {
    ...adapter,
    createElement(name, namespace, attributes) {
      count(1 + attributes.length);
      return adapter.createElement(name, namespace, attributes);
    },
    createCommentNode(text) {
      count(1);
      return adapter.createCommentNode(text);
    },
    adoptAttributes(element, attributes) {
      count(attributes.length);
      adapter.adoptAttributes(element, attributes);
    },
    onItemPush(): void {
      if (++depth > DEEPEST) refuse(`the page's elements are nested more than ${DEEPEST} deep`);
    },
    onItemPop(): void {
      depth--;
    },
  };
  return load(page, { sourceCodeLocationInfo: true, treeAdapter });
}

function countsSiblings(part: Selector): boolean {
  if (part.type === 'sibling' || part.type === 'adjacent') return true;
  if (part.type !== 'pseudo') return false;
  return Array.isArray(part.data) ? part.data.flat().some(countsSiblings) : /^nth-|-of-type$/.test(part.name);
}

export function checkSiblings($: CheerioAPI, selector: string): void {
  if (!parse(selector).flat().some(countsSiblings)) return;
  let comparisons = 0;
  for (const parents: ParentNode[] = $.root().toArray(); parents.length > 0; ) {
    const children = (parents.pop() as ParentNode).children.filter(
      (node): node is Element => 'attribs' in node,
    );
    comparisons += children.length ** 2;
    if (comparisons > MOST_SIBLINGS ** 2)
      refuse(`the page has about ${MOST_SIBLINGS} elements side by side or more`);
    parents.push(...children);
  }
}
