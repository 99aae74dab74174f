/** Where the mouse or a finger is. An event that a script builds already has the app's coordinates. */
import { interceptCall, interceptGetter, nativeGetter } from '../../intercept.ts';
import { isInFrame } from '../real-window.ts';
import { edges, room, windowTravel } from '../room.ts';
import { isAppAsking } from './translate.ts';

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
