/** Tells which boxes are anchored to the window or to the page, and which block each would have alone. */
import * as native from './natives.ts';
import { edges, type Insets, pinnedEdges, realSize, room } from './room.ts';
import { holdsFixed, isScroller } from './styles.ts';
import { boxesFrom, isInTopLayer } from './tree.ts';

/**
 * - `window`: a fixed box.
 * - `scroll`: a sticky box that sticks in the window.
 * - `root`: an absolute box, placed against the root element, which stands in for the initial containing block.
 * - `page`: an absolute box in the top layer, placed against the real initial containing block.
 */
export type Anchor = 'window' | 'scroll' | 'root' | 'page';

export function isOutOfFlow(position: string): boolean {
  return position === 'absolute' || position === 'fixed' || position === 'sticky';
}

/** The browser works out the offsets of a box that CSS ties to another, and they are right as they are. */
function followsAnotherBox(style: CSSStyleDeclaration): boolean {
  const area = style.getPropertyValue('position-area');
  return style.getPropertyValue('position-anchor').startsWith('--') || (area !== '' && area !== 'none');
}

export function anchorOf(element: Element, pseudoElement?: string): Anchor | undefined {
  const style = native.getComputedStyle(element, pseudoElement);
  const { position } = style;
  if (!isOutOfFlow(position) || element === native.rootElement()) {
    return pseudoElement && position === 'fixed' ? 'window' : undefined;
  }
  const around = [...boxesFrom(element)].slice(pseudoElement ? 0 : 1);
  if (position === 'sticky') return around.some(isScroller) ? undefined : 'scroll';
  const isPositioned = (box: Element): boolean => native.getComputedStyle(box).position !== 'static';
  if (position === 'absolute' && around.some(isPositioned)) return undefined;
  if (around.some(holdsFixed) || followsAnotherBox(style)) return undefined;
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
export function blockOf(anchor: Anchor): Insets {
  if (anchor === 'window') return edges();
  if (anchor === 'scroll') return pinnedEdges();
  return anchor === 'page' ? room() : roomInRoot();
}
