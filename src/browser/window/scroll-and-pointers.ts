/** Gives the app's scripts the scroll position and the pointer coordinates that they would see without the frame. */
import {
  interceptCall,
  interceptGetter,
  interceptSetter,
  nativeGetter,
  type Original,
} from '../intercept.ts';
import * as native from '../natives.ts';
import { isInFrame } from '../natives.ts';
import { isAppAsking } from './measurements.ts';
import { keepOverflowInReach } from './page-size.ts';
import { edges, pageStart, pinnedEdges, room, roomScrolls, windowTravel } from './room.ts';

// How far the page has scrolled. That differs from the real page's position only in a room that scrolls.

function isPage(self: unknown): boolean {
  if (self instanceof Element && self !== native.scrollingElement()) return false;
  return isAppAsking() && roomScrolls();
}

function appScrollY(): number {
  return Math.max(0, native.scrollY() - windowTravel());
}

/** The real position at which the app's page has scrolled this far. */
function realScrollY(wanted: number): number {
  // At both ends, many real positions are the same to the app.
  if (wanted === appScrollY()) return native.scrollY();
  return wanted > 0 ? wanted + room().top - pinnedEdges().top : pageStart();
}

/** The arguments are `x, y` or one object. */
function changeTop(args: unknown[], change: (top: number) => number): void {
  const options = args[0] as ScrollToOptions | undefined;
  if (args.length > 1) args[1] = change(Number(args[1]) || 0);
  else if (options?.top !== undefined) args[0] = { ...options, top: change(Number(options.top) || 0) };
}

export function translateScrolling(): void {
  const position = (self: unknown, _: unknown[], original: Original): unknown =>
    isPage(self) ? appScrollY() : original();
  interceptGetter(window, 'scrollY', position);
  interceptGetter(window, 'pageYOffset', position);
  interceptGetter(Element.prototype, 'scrollTop', position);
  interceptSetter(Element.prototype, 'scrollTop', (self, args, original) => {
    if (isPage(self)) args[0] = realScrollY(Number(args[0]) || 0);
    return original();
  });

  interceptCall(Element.prototype, 'scrollIntoView', (element, _, original) => {
    if (isAppAsking(element)) keepOverflowInReach();
    return original();
  });

  const scrollBy = (distance: number): number => realScrollY(appScrollY() + distance) - native.scrollY();
  for (const owner of [window, Element.prototype]) {
    for (const name of ['scroll', 'scrollTo', 'scrollBy']) {
      interceptCall(owner, name, (self, args, original) => {
        if (!(self instanceof Element) && isAppAsking()) keepOverflowInReach();
        if (isPage(self)) changeTop(args, name === 'scrollBy' ? scrollBy : realScrollY);
        return original();
      });
    }
  }
}

// Where the mouse or a finger is. An event that a script builds already has the app's coordinates.

type Pointer = MouseEvent | Touch;

/** What to add to a coordinate of the browser's own events. */
const REAL: Record<string, () => number> = {
  clientX: () => -edges().left,
  clientY: () => -edges().top,
  x: () => -edges().left,
  y: () => -edges().top,
  pageX: () => -room().left,
  pageY: () => -room().top,
};

/** The browser works these out from the `clientX` and `clientY` that the script gave, as if they were real. */
const BUILT: Record<string, () => number> = {
  pageY: () => -windowTravel(),
  offsetX: () => edges().left,
  offsetY: () => edges().top,
};

const builtTouches = new WeakSet<object>();
const clientX = nativeGetter(MouseEvent.prototype, 'clientX');
const clientY = nativeGetter(MouseEvent.prototype, 'clientY');

function amountFor(pointer: Pointer, name: string): number {
  const { target } = pointer;
  if (!isAppAsking() || (target instanceof Node && isInFrame(target))) return 0;
  if (!(pointer instanceof Event)) return builtTouches.has(pointer) ? 0 : (REAL[name]?.() ?? 0);
  // A click from the keyboard is at 0,0, and apps tell it by that.
  if (!(pointer instanceof MouseEvent) || (clientX(pointer) === 0 && clientY(pointer) === 0)) return 0;
  return (pointer.isTrusted ? REAL : BUILT)[name]?.() ?? 0;
}

export function translatePointers(): void {
  // Engines differ in which of these has which coordinate, and desktop browsers may have no Touch.
  for (const kind of [UIEvent, MouseEvent, PointerEvent, window.Touch]) {
    for (const name of kind ? Object.keys({ ...REAL, ...BUILT }) : []) {
      interceptGetter(kind.prototype as Pointer, name, (pointer, _, original) => {
        return (original() as number) + Math.round(amountFor(pointer, name));
      });
    }
  }
  interceptCall(window, 'Touch', (_self, _args, original) => {
    const touch = original() as Touch;
    builtTouches.add(touch);
    return touch;
  });
}
