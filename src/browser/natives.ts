/**
 * The browser's own functions, saved before the app's first script runs. The app's are translated to the room, an
 * old library may replace them, and a form's fields or a named image hide the properties of their form or document.
 */
import { nativeGetter as getter, nativeMethod as method } from './intercept.ts';

function ofWindow<Name extends keyof Window & string>(name: Name): () => Window[Name] {
  const get = getter<Window, Name>(window, name);
  return () => get(window);
}

function ofDocument<Name extends keyof Document & string>(name: Name): () => Document[Name] {
  const get = getter(Document.prototype, name);
  return () => get(document);
}

export const rootElement = ofDocument('documentElement');
export const bodyElement = ofDocument('body') as () => HTMLElement | null;
/** The element whose sizes stand for the window's: the root, or in quirks mode the body. */
export const scrollingElement = ofDocument('scrollingElement');
export const compatMode = ofDocument('compatMode');
export const readyState = ofDocument('readyState');
export const designMode = ofDocument('designMode');
/** Ours among them. */
export const styleSheets = ofDocument('styleSheets');
export const fullscreenElement = ofDocument('fullscreenElement');
export const allElements = ofDocument('all');
export const queryAll = Document.prototype.querySelectorAll.bind(document) as (
  selector: string,
) => NodeListOf<Element>;

export const nodeType = getter(Node.prototype, 'nodeType');
export const ownerDocument = getter(Node.prototype, 'ownerDocument');
export const isConnected = getter(Node.prototype, 'isConnected');
export const parentNode = getter(Node.prototype, 'parentNode');
export const baseUriOf = getter(Node.prototype, 'baseURI');
export const getRootNode = method(Node.prototype.getRootNode);
export const listen = method(EventTarget.prototype.addEventListener);

export const shadowRoot = getter(Element.prototype, 'shadowRoot');
export const firstChild = getter(Element.prototype, 'firstElementChild');
export const nextSibling = getter(Element.prototype, 'nextElementSibling');
export const assignedSlot = getter(Element.prototype, 'assignedSlot');
export const getAttribute = method(Element.prototype.getAttribute);
export const localNameOf = getter(Element.prototype, 'localName');
export const outerHtmlOf = getter(Element.prototype, 'outerHTML');
export const getAttributeNames = method(Element.prototype.getAttributeNames);
export const setAttribute = method(Element.prototype.setAttribute);
export const removeAttribute = method(Element.prototype.removeAttribute);
export const toggleAttribute = method(Element.prototype.toggleAttribute);
export const matches: (self: Element, selector: string) => boolean = method(Element.prototype.matches);
export const closest = method<[string], Element | null>(Element.prototype.closest);
export const anchorHref = getter(HTMLAnchorElement.prototype, 'href');
export const areaHref = getter(HTMLAreaElement.prototype, 'href');
export const animate = method(Element.prototype.animate);
export const getAnimations = method(Element.prototype.getAnimations);

export const rectOf = method(Element.prototype.getBoundingClientRect);
export const rectsOf = method(Element.prototype.getClientRects);
export const clientWidth = getter(Element.prototype, 'clientWidth');
export const clientHeight = getter(Element.prototype, 'clientHeight');
export const scrollWidth = getter(Element.prototype, 'scrollWidth');
export const scrollHeight = getter(Element.prototype, 'scrollHeight');

export const innerWidth = ofWindow('innerWidth');
export const innerHeight = ofWindow('innerHeight');
export const scrollX = ofWindow('scrollX');
export const scrollY = ofWindow('scrollY');
export const visualViewport = ofWindow('visualViewport')();
export const scrollTo = window.scrollTo.bind(window);
export const matchMedia = window.matchMedia.bind(window);
export const getComputedStyle = window.getComputedStyle.bind(window);
export const requestAnimationFrame = window.requestAnimationFrame.bind(window);
export const { MutationObserver, ResizeObserver } = window;

const QUERY_ALL: Record<number, ParentNode['querySelectorAll']> = {
  [Node.ELEMENT_NODE]: Element.prototype.querySelectorAll,
  [Node.DOCUMENT_NODE]: Document.prototype.querySelectorAll,
  [Node.DOCUMENT_FRAGMENT_NODE]: DocumentFragment.prototype.querySelectorAll,
};

export function queryAllIn(root: Node, selector: string): Iterable<Element> {
  return QUERY_ALL[nodeType(root)]?.call(root, selector) ?? [];
}

export function isElement(node: Node): node is Element {
  return nodeType(node) === Node.ELEMENT_NODE;
}

export function isInFrame(node: Node): boolean {
  const body = bodyElement();
  return !!body && getRootNode(node) === shadowRoot(body);
}
