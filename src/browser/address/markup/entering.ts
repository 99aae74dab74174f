/**
 * Markup is mapped as it enters the page, and never inside something editable. Editors build and serialise
 * their text in detached elements and in other documents, so those are left as they are.
 */
import { guarded, type Hook, interceptCall, interceptSetter } from '../../intercept.ts';
import { forApp, textOf } from '../hooks.ts';
import {
  belongsToSite,
  documentOf,
  elementsIn,
  isEditable,
  isElement,
  isInPage,
  isNode,
  isOnShow,
  localNameOf,
  parentOf,
} from './dom.ts';
import type { MarkupMap } from './markup-map.ts';

/** Finds the node that a call puts its content into. */
type Destination<Self> = (self: Self, args: unknown[]) => Node | null;

const inside: Destination<Node> = (self) => self;
const beside: Destination<Node> = parentOf;
const adjacent: Destination<Node> = (self, [where]) =>
  /^(beforebegin|afterend)$/i.test(`${where}`) ? parentOf(self) : self;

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
    isElement(start) ? start : parentOf(start);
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
        if (documentOf(image) === document && !isInPage(image) && localNameOf(image) === 'img')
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

/** What was mapped for display may become the visitor's text, and the other way round. */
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
