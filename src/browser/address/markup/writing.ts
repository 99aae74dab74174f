/** Maps the URLs that scripts write into the page, as attributes, nodes or markup. */

import { URL_ATTRIBUTES } from '../../../http/url-attributes.ts';
import { guarded, type Hook, interceptCall, interceptSetter } from '../../intercept.ts';
import { isElement, localNameOf, ownerDocument, parentNode } from '../../natives.ts';
import { editArgument, forApp, textOf } from '../hooks.ts';
import type { Urls } from '../urls.ts';
import { belongsToSite, elementsIn, isEditable, isInPage, isLink, isNode, isOnShow } from './dom.ts';
import type { MarkupMap } from './markup-map.ts';

// URLs that scripts put on elements. They are mapped at once, because an image loads while it is still detached.

/** The properties that reflect a URL attribute, each with the interface that has it. */
export const URL_PROPERTIES = [...URL_ATTRIBUTES, ['', 'srcset', '', 'Image', 'Source'] as const].flatMap(
  ([, name, , ...owners]) =>
    owners.map((owner) => [`HTML${owner}Element`, name.replace('formaction', 'formAction')] as const),
);

export function prototypeOf(name: string): Element {
  return (Reflect.get(window, name) as typeof Element).prototype;
}

/** Whether a URL set on this element is mapped. A detached link's is not: scripts use one to parse or build text. */
function takesEffect(element: Element): boolean {
  const own = ownerDocument(element) === document && !isEditable(element) && !belongsToSite(element);
  return own && (isInPage(element) || !isLink(element));
}

export function mapAttributes(urls: Urls, markup: MarkupMap): void {
  const mapValue = (element: Element, name: string, args: unknown[], index: number): void => {
    const written = textOf(args[index]);
    if (written?.includes('/') && takesEffect(element))
      args[index] = markup.attributeToSite(element, name.toLowerCase(), written);
  };
  const setsProperty = (name: string): Hook<Element> =>
    forApp((element, args, original) => {
      mapValue(element, name, args, 0);
      return original();
    });
  const setsAttribute = (nameAt: number): Hook<Element> =>
    forApp((element, args, original) => {
      mapValue(element, `${args[nameAt]}`, args, nameAt + 1);
      return original();
    });

  for (const [owner, name] of URL_PROPERTIES) interceptSetter(prototypeOf(owner), name, setsProperty(name));
  interceptCall(Element.prototype, 'setAttribute', setsAttribute(0));
  interceptCall(Element.prototype, 'setAttributeNS', setsAttribute(1));
  interceptCall(window, 'Audio', editArgument(0, urls.toSite));

  // A download is started by a click on a link that never enters the page.
  const clicks: Hook<EventTarget> = forApp((target, _, original) => {
    if (isLink(target) && !isInPage(target) && !belongsToSite(target)) markup.show(target);
    return original();
  });
  interceptCall(HTMLElement.prototype, 'click', clicks);
  interceptCall(EventTarget.prototype, 'dispatchEvent', clicks);
}

// Markup is mapped as it enters the page, and never inside something editable. Editors build and serialise their text
// in detached elements and in other documents, so those are left as they are.

/** Finds the node that a call puts its content into. */
type Destination<Self> = (self: Self, args: unknown[]) => Node | null;

const inside: Destination<Node> = (self) => self;
const beside: Destination<Node> = parentNode;
const adjacent: Destination<Node> = (self, [where]) =>
  /^(beforebegin|afterend)$/i.test(`${where}`) ? parentNode(self) : self;

function mapNodes(markup: MarkupMap): void {
  const enter = (node: Node, parent: Node): void => {
    if (isEditable(parent)) markup.restore(node, isOnShow(node));
    else if (!isOnShow(node) && !belongsToSite(node) && !belongsToSite(parent)) markup.show(node);
  };
  /** `count` is how many of the arguments may be new content. */
  const inserts = <Self>(destination: Destination<Self>, count?: number): Hook<Self> =>
    forApp((self, args, original) => {
      const parent = destination(self, args);
      if (parent && isInPage(parent))
        for (const node of args.slice(0, count)) if (isNode(node)) enter(node, parent);
      return original();
    });

  for (const name of ['appendChild', 'insertBefore', 'replaceChild'])
    interceptCall(Node.prototype, name, inserts(inside, 1));
  for (const owner of [Element.prototype, DocumentFragment.prototype])
    for (const name of ['append', 'prepend', 'replaceChildren']) interceptCall(owner, name, inserts(inside));
  for (const owner of [Element.prototype, CharacterData.prototype])
    for (const name of ['before', 'after', 'replaceWith']) interceptCall(owner, name, inserts(beside));
  interceptCall(Element.prototype, 'insertAdjacentElement', inserts(adjacent));
  interceptSetter(Document.prototype, 'body', inserts(inside));
  const atRange: Destination<Range> = ({ startContainer: start }) =>
    isElement(start) ? start : parentNode(start);
  interceptCall(Range.prototype, 'insertNode', inserts(atRange));
}

function mapText(markup: MarkupMap): void {
  /**
   * Detached images load too. An editor reads its text back at once, so they are mapped only after that, in a
   * microtask that must be queued ahead of the one in which they start to load.
   */
  const parseDetached = (parent: Node, parse: () => unknown): void => {
    let images: Element[] = [];
    const showImages = (): void => {
      for (const image of images)
        if (ownerDocument(image) === document && !isInPage(image) && localNameOf(image) === 'img')
          markup.show(image);
    };
    queueMicrotask(guarded(showImages));
    parse();
    images = elementsIn(parent, 'img');
  };
  const parses = (destination: Destination<Node>, index: number): Hook<Node> =>
    forApp((self, args, original) => {
      const parent = destination(self, args);
      const text = textOf(args[index]);
      if (!parent || belongsToSite(parent)) return original();
      if (!isOnShow(parent)) return /<img/i.test(text ?? '') ? parseDetached(parent, original) : original();
      if (text !== undefined)
        args[index] = markup.markupToSite(text, isElement(parent) ? localNameOf(parent) : undefined);
      original();
      // Trusted HTML cannot be edited, only the elements that it makes.
      if (text === undefined && args[index]) markup.show(parent);
    });

  for (const owner of [Element.prototype, ShadowRoot.prototype]) {
    interceptSetter(owner, 'innerHTML', parses(inside, 0));
    interceptCall(owner, 'setHTMLUnsafe', parses(inside, 0));
  }
  interceptSetter(Element.prototype, 'outerHTML', parses(beside, 0));
  interceptCall(Element.prototype, 'insertAdjacentHTML', parses(adjacent, 1));

  const writes: Hook<Document> = forApp((target, args, original) => {
    const texts = args.map(textOf);
    if (isOnShow(target) && !texts.includes(undefined))
      args.splice(0, args.length, markup.markupToSite(texts.join('')));
    return original();
  });
  for (const name of ['write', 'writeln']) interceptCall(Document.prototype, name, writes);
}

/** Unmaps an element's URLs when it becomes editable, and maps them again when it stops being so. */
function followEditing(markup: MarkupMap): void {
  const toggles: Hook<Node> = (node, _, original) => {
    const wasOnShow = isOnShow(node);
    original();
    if (wasOnShow && !isOnShow(node)) markup.restore(node, true);
    else if (!wasOnShow && isOnShow(node)) markup.show(node);
  };
  interceptSetter(HTMLElement.prototype, 'contentEditable', toggles);
  interceptSetter(Document.prototype, 'designMode', toggles);
  for (const name of ['setAttribute', 'removeAttribute']) {
    interceptCall(Element.prototype, name, (element, args, original) =>
      /^contenteditable$/i.test(`${args[0]}`) ? toggles(element, args, original) : original(),
    );
  }
}

export function mapEnteringMarkup(markup: MarkupMap): void {
  mapNodes(markup);
  mapText(markup);
  followEditing(markup);
}
