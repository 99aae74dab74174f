/**
 * Moves the boxes that are anchored to the window into the space beside the frame. Page coordinates stay
 * true, so a box that a script placed by measuring is already right and is left alone. Corrections are
 * additive animations, which need no CSP source and follow the app's own changes.
 */

import { computed, holdsFixed } from '../frame/shadow.ts';
import { room, type Side, share } from './room.ts';
import { fitUnits } from './viewport.ts';

const AXES: [Side, string[]][] = [
  ['top', ['top', 'bottom', 'height', 'min-height', 'max-height']],
  ['left', ['left', 'right', 'width', 'min-width', 'max-width', 'margin-left', 'margin-right']],
];

const OUT_OF_FLOW = /abs|fix|sti/;

/** Boxes whose inline offsets a script has set, rather than the page's markup. */
export const scripted = new WeakSet<Element>();
const hidden = new WeakSet<Element>();
const corrections = new Map<HTMLElement, Animation>();
let anchor: Partial<PointerEvent> = {};

/** Notes what the visitor last pointed at or typed in. */
export function setAnchor(event: Event): void {
  anchor = event;
}

/** Offsets and sizes as specified: `auto` and percentages, where `getComputedStyle` would give pixels. */
function specified(box: HTMLElement): Record<string, string> {
  // Without the typed API, as in Firefox, only a box that is not rendered gives them.
  const { style } = box;
  const text = style.cssText;
  if (!box.computedStyleMap) style.setProperty('display', 'none', 'important');
  const values = AXES.flatMap(([, names]) => names).map((name) => [name, computed(box, name)]);
  if (!box.computedStyleMap) style.cssText = text;
  return Object.fromEntries(values);
}

/** The ancestor that the box is placed against, or that it sticks in. Null is the window. */
function container(box: Element, position: string): Element | null {
  let parent = box.parentElement;
  for (; parent?.parentElement; parent = parent.parentElement) {
    const style = getComputedStyle(parent);
    const scrolls = (): boolean => parent !== document.body && !/visible|clip/.test(style.overflowY);
    if (
      position === 'sticky'
        ? scrolls()
        : (position === 'absolute' && style.position !== 'static') || holdsFixed(parent)
    )
      break;
  }
  return parent?.parentElement ? parent : null;
}

/** Alone, a positioned body starts where the page does, so scripts give its children page coordinates. */
function isOffByTheFrame(box: Element): boolean {
  const { left, top } = box.getBoundingClientRect();
  const { target, clientX = 0, clientY = 0 } = anchor;
  const from = (target as Element | undefined)?.getBoundingClientRect?.();
  const distance = (x: number, y: number): number =>
    Math.min(Math.hypot(x - clientX, y - clientY), from ? Math.hypot(x - from.left, y - from.bottom) : 1e3);
  return distance(left - room.left, top - room.top) < Math.min(distance(left, top), 50);
}

/** A property, its specified value, and what to add to that. */
type Shift = [name: string, value: string, amount: string];

function shiftsOf(box: HTMLElement): Shift[] {
  const { position } = getComputedStyle(box);
  const sticky = position === 'sticky';
  const inline = box.style;
  const placed = (side: Side | 'right'): number =>
    scripted.has(box) && /^[-\d.]+px$/.test(inline[side]) ? Number.parseFloat(inline[side]) : Number.NaN;
  // Pop-up libraries park a box at 0,0 and translate it to page coordinates.
  if (!OUT_OF_FLOW.test(position) || /translate\w*\([1-9][\d.]*px, [1-9]/.test(inline.transform)) return [];
  const within = container(box, position);
  if (within) {
    const off = within === document.body && placed('top') > 0 && placed('left') > 0 && isOffByTheFrame(box);
    return off ? AXES.map(([side]) => [side, '', share(side, -1)]) : [];
  }
  const values = specified(box);
  return AXES.flatMap(([side, names]) =>
    names.flatMap((name): Shift[] => {
      const value = values[name] as string;
      let factor = sticky ? 0 : -(/(-?[\d.]+)%/.exec(value)?.[1] ?? 0) / 100;
      // No measurement of the app's content lies under the frame, so such an offset is a constant. Next to
      // a measured one, it is a pop-up that overhangs the edge.
      const offset = sticky ? 0 : placed(side);
      const other = side === 'top' ? 'left' : 'top';
      if (name === side && value !== 'auto' && !(offset >= room[side])) {
        factor += offset > 0 && placed(other) > room[other] ? 1 - offset / room[side] : 1;
      }
      // Measured from the right edge of a body that was taken to span the window.
      if (name === 'right' && placed(name) < 0 && placed('top') > room.top) factor = 1;
      return factor * room[side] && !inline.getPropertyValue(name).includes('var(--frame-')
        ? [[name, value, share(side, factor)]]
        : [];
    }),
  );
}

/** `deep` says for each element whether its descendants may have changed too. */
export function placeBoxes(changed: Map<Element, boolean>): void {
  const found = new Set<HTMLElement>();
  const visit = (element: Element, deep: boolean): void => {
    const { position, display } = getComputedStyle(element);
    if (element.getAttribute('style')?.includes('v')) fitUnits((element as HTMLElement).style);
    if (OUT_OF_FLOW.test(position) || corrections.has(element as HTMLElement))
      found.add(element as HTMLElement);
    if (display === 'none') hidden.add(element);
    else if (hidden.delete(element) || deep) {
      for (let child = element.firstElementChild; child; child = child.nextElementSibling) visit(child, true);
    }
  };
  for (const [element, deep] of changed) if (element.isConnected) visit(element, deep);
  found.delete(document.documentElement);

  // All reads come before all writes, so that styles are recalculated once.
  for (const [box, animation] of corrections) {
    if (box.isConnected && !found.has(box)) continue;
    animation.cancel();
    corrections.delete(box);
  }
  const moving = [...found].map((box) => [box, shiftsOf(box)] as const).filter(([, shifts]) => shifts[0]);
  for (const [box, shifts] of moving) {
    const frame = Object.fromEntries(
      shifts.map(([name, , amount]) => [
        name.replace(/-./, (dashed) => dashed.slice(1).toUpperCase()),
        // Without the percentage, Firefox clamps a negative size to zero before it adds it.
        `calc(0% + ${amount})`,
      ]),
    );
    corrections.set(box, box.animate([frame], { fill: 'both', composite: 'add' }));
  }
  // Only an inline declaration can outrank the app's !important. A hidden or moving box proves nothing.
  for (const [box, shifts] of moving) {
    if (hidden.has(box) || box.getAnimations()[1]) continue;
    const values = specified(box);
    for (const [name, value, amount] of shifts) {
      if (values[name] === value) box.style.setProperty(name, `calc(${value} + ${amount})`, 'important');
    }
  }
}
