/**
 * Walks the app's elements as they are rendered, through its shadow roots and past the frame's, to find the
 * containing block that each box would have without the frame.
 */

import * as native from '../natives.ts';
import { isElement } from '../natives.ts';
import { edges, type Insets, pinnedEdges, realSize, room } from './room.ts';
import { holdsFixed, isScroller } from './styles.ts';

const TOP_LAYER = [':modal', ':popover-open', ':fullscreen']
  .filter((selector) => CSS.supports(`selector(${selector})`))
  .join();

/** A closed root cannot be found from its host. */
const attachedRoots = new WeakMap<Element, ShadowRoot>();

export function noteShadowRoot(host: Element, root: ShadowRoot): void {
  attachedRoots.set(host, root);
}

export function appShadowRoot(host: Element): ShadowRoot | undefined {
  return host === native.bodyElement() ? undefined : (native.shadowRoot(host) ?? attachedRoots.get(host));
}

/** The parent element, or the host of a shadow root. */
export function parentOf(node: Node): Element | undefined {
  const parent = native.parentNode(node);
  if (parent instanceof ShadowRoot) return parent.host;
  return parent && isElement(parent) ? parent : undefined;
}

function isInTopLayer(element: Element): boolean {
  return TOP_LAYER !== '' && native.matches(element, TOP_LAYER);
}

/** The element and the boxes around it, short of the root. In the top layer, a box has none around it. */
function* boxesFrom(element: Element): Generator<Element> {
  const root = native.rootElement();
  for (let box: Element | undefined = element; box && box !== root; ) {
    yield box;
    if (isInTopLayer(box)) return;
    const parent = parentOf(box);
    box = (parent !== native.bodyElement() && native.assignedSlot(box)) || parent;
  }
}

/**
 * - `window`: a fixed box.
 * - `scroll`: a sticky box that sticks in the window.
 * - `root`: an absolute box, placed against the root element, which stands in for the initial containing block.
 * - `page`: an absolute box in the top layer, placed against the real initial containing block.
 */
export type BoxAnchor = 'window' | 'scroll' | 'root' | 'page';

export function isOutOfFlow(position: string): boolean {
  return position === 'absolute' || position === 'fixed' || position === 'sticky';
}

/** The browser works out the offsets of a box that CSS ties to another, and they are right as they are. */
function followsAnotherBox(style: CSSStyleDeclaration): boolean {
  const area = style.getPropertyValue('position-area');
  return style.getPropertyValue('position-anchor').startsWith('--') || (area !== '' && area !== 'none');
}

export function anchorOf(element: Element, pseudoElement?: string): BoxAnchor | undefined {
  const style = native.getComputedStyle(element, pseudoElement);
  const { position } = style;
  if (!isOutOfFlow(position) || element === native.rootElement()) {
    return pseudoElement && position === 'fixed' ? 'window' : undefined;
  }
  const isInside = (test: (box: Element) => boolean): boolean => {
    for (const box of boxesFrom(element)) if ((pseudoElement || box !== element) && test(box)) return true;
    return false;
  };
  if (position === 'sticky') return isInside(isScroller) ? undefined : 'scroll';
  const isPositioned = (box: Element): boolean => native.getComputedStyle(box).position !== 'static';
  if (position === 'absolute' && isInside(isPositioned)) return undefined;
  if (isInside(holdsFixed) || followsAnotherBox(style)) return undefined;
  if (position === 'fixed') return 'window';
  return isInTopLayer(element) ? 'page' : 'root';
}

/** The room at the top of the page, within the root's padding box. The root is as high as its content. */
function roomInRoot(): Insets {
  const root = native.rootElement();
  const box = native.rectOf(root);
  const style = native.getComputedStyle(root);
  const border = (side: string): number => Number.parseFloat(style.getPropertyValue(`border-${side}-width`));
  const { width, height } = realSize();
  const { top, right, bottom, left } = room();
  const x = box.left + native.scrollX();
  const y = box.top + native.scrollY();
  return {
    top: Math.round(top - y - border('top')),
    right: Math.round(x + box.width - border('right') - (width - right)),
    bottom: y + box.height - border('bottom') - (height - bottom),
    left: Math.round(left - x - border('left')),
  };
}

/** The block that a box would have alone, within the one that it has. */
export function blockOf(anchor: BoxAnchor): Insets {
  if (anchor === 'window') return edges();
  if (anchor === 'scroll') return pinnedEdges();
  return anchor === 'page' ? room() : roomInRoot();
}
