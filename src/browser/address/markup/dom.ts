/**
 * Questions about the DOM, answered by the browser's own functions, because our hooks show
 * scripts the app's form of a URL, where we need the one that is really there.
 */

import {
  anchorHref,
  areaHref,
  closest,
  designMode,
  isConnected,
  isElement,
  isInFrame,
  ownerDocument,
  queryAllIn,
} from '../../natives.ts';
import { isMarkedSite } from '../hooks.ts';

type Link = HTMLAnchorElement | HTMLAreaElement;

/** `instanceof` fails for a node that was made in another frame. */
export function isNode(value: unknown): value is Node {
  return typeof value === 'object' && value !== null && 'nodeType' in value && 'cloneNode' in value;
}

export function isLink(value: unknown): value is Link {
  return value instanceof HTMLAnchorElement || value instanceof HTMLAreaElement;
}

export function linkIn(path: EventTarget[]): Link | undefined {
  return path.find(isLink);
}

export function hrefOf(link: Link): string {
  return link instanceof HTMLAnchorElement ? anchorHref(link) : areaHref(link);
}

/** The root, if it is an element, and the elements inside it that match. */
export function elementsIn(root: Node, selector: string): Element[] {
  const inside = queryAllIn(root, selector);
  return isElement(root) ? [root, ...inside] : [...inside];
}

export function isInPage(node: Node): boolean {
  return isConnected(node) && (ownerDocument(node) ?? node) === document;
}

export function isEditable(node: Node): boolean {
  if (isInPage(node) && designMode() === 'on') return true;
  return isElement(node) && closest(node, '[contenteditable]:not([contenteditable="false" i])') !== null;
}

/** The frame's elements are the site's, and so are those that a script of the site has made. */
export function belongsToSite(node: Node): boolean {
  return isMarkedSite(node) || isInFrame(node);
}

/** Whether what goes into this node is shown as part of the app's page, and not as text being edited. */
export function isOnShow(node: Node): boolean {
  return isInPage(node) && !isEditable(node) && !belongsToSite(node);
}

export function pageShows(path: string): boolean {
  const value = CSS.escape(path);
  return elementsIn(document, `[href="${value}"],[src="${value}"],[action="${value}"]`).length > 0;
}
