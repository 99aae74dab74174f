import * as native from '../natives.ts';
import { anchoredBoxes } from './boxes.ts';
import { realSize, room, roomScrolls } from './room.ts';
import { isScroller, OwnRule } from './styles.ts';

const spacer = new OwnRule('html::after');
let spare = 0;

/** How far the spacer reaches below the page. */
export function spareHeight(): number {
  return spare;
}

/** The outermost boxes of the page, any of which may reach past the root. */
function outermostBoxes(): Element[] {
  const boxes = [...anchoredBoxes()]
    .filter(([, { anchor }]) => anchor === 'root')
    .map(([element]) => element);
  const body = native.bodyElement();
  if (!body || isScroller(body)) return boxes;
  for (let child = native.firstChild(body); child; child = native.nextSibling(child)) {
    // A piece that a rule has moved into the frame is no part of the page.
    if (!native.assignedSlot(child)?.name) boxes.push(child);
  }
  return boxes;
}

/** The larger of a box's size and its scroll size. One pixel more does not count, since scroll sizes are rounded. */
function withOverflow(size: number, scrollSize: number): number {
  return scrollSize > size + 1 ? scrollSize : size;
}

/** From the corner of the room where the page starts: the top right one, if it is right to left. */
function pageSize(): { width: number; height: number } {
  const root = native.rectOf(native.rootElement());
  const backwards = isRightToLeft();
  let { left, right, bottom } = root;
  for (const element of outermostBoxes()) {
    const style = native.getComputedStyle(element);
    if (style.position === 'fixed' || style.display === 'none') continue;
    const box = native.rectOf(element);
    const width =
      style.overflowX === 'visible' ? withOverflow(box.width, native.scrollWidth(element)) : box.width;
    const height =
      style.overflowY === 'visible' ? withOverflow(box.height, native.scrollHeight(element)) : box.height;
    if (width === 0 && height === 0) continue;
    left = Math.min(left, box.right - width);
    right = Math.max(right, box.left + width);
    bottom = Math.max(bottom, box.top + height);
  }
  const x = native.scrollX();
  return {
    width: Math.round(backwards ? realSize().width - room().right - (left + x) : right + x - room().left),
    height: Math.round(bottom + native.scrollY() - room().top),
  };
}

function isRightToLeft(): boolean {
  return native.getComputedStyle(native.bodyElement() ?? native.rootElement()).direction === 'rtl';
}

export function appWidth(): number {
  return pageSize().width;
}

export function appHeight(): number {
  return pageSize().height;
}

/**
 * A page scrolls no further than its overflow reaches, so the last of that would stay under a bar at the bottom or
 * at the far side. An invisible box makes the page longer by the bar.
 */
export function keepOverflowInReach(): void {
  const { top, right, bottom, left } = room();
  const farSide = isRightToLeft() ? left : right;
  spare = 0;
  if ((bottom <= 0 || roomScrolls()) && farSide <= 0) return spacer.set({});
  const page = pageSize();
  const real = realSize();
  const tooWide = farSide > 0 && page.width > real.width - left - right;
  // Only Chromium counts the root's bottom margin as overflow.
  const tooHigh = !roomScrolls() && bottom > 0 && page.height > real.height - top - bottom;
  if (!tooWide && !tooHigh) return spacer.set({});
  if (tooHigh) spare = bottom;
  // The spacer starts at the root's corner, which the app's own margins have moved into the room.
  const root = native.rectOf(native.rootElement());
  const above = root.top + native.scrollY() - top;
  const x = native.scrollX();
  const beside = isRightToLeft() ? real.width - right - (root.right + x) : root.left + x - left;
  spacer.set({
    content: '""',
    position: 'absolute',
    top: '0',
    [isRightToLeft() ? 'right' : 'left']: '0',
    width: `${tooWide ? page.width + farSide - beside : 1}px`,
    height: `${tooHigh ? page.height + bottom - above : 1}px`,
    visibility: 'hidden',
  });
}

/** Whether the app keeps the window from scrolling. The body's overflow counts if the root has none. */
export function locksScrolling(): boolean {
  const overflows = [native.rootElement(), native.bodyElement()].map(
    (element) => element && native.getComputedStyle(element).overflowY,
  );
  return /hidden|clip/.test(overflows.find((overflow) => overflow !== 'visible') ?? '');
}
