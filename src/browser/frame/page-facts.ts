/** What the frame needs to know of how the app's page is shown. */
import * as native from '../window/natives.ts';

/** Below this, a difference is rounding or a scroll bar. */
const LEAST_ZOOM = 1.1;

/** A phone lays a page with no viewport tag out wide, and shrinks it by this factor. Otherwise it is 1. */
export function shrinkage(): number {
  const viewport = native.visualViewport;
  const factor = viewport ? native.innerWidth() / (viewport.width * viewport.scale) : 1;
  return factor > LEAST_ZOOM ? Math.round(factor * 20) / 20 : 1;
}

/** Whether the app keeps the window from scrolling. The body's overflow counts if the root has none. */
export function locksScrolling(): boolean {
  const overflows = [native.rootElement(), native.bodyElement()].map(
    (element) => element && native.getComputedStyle(element).overflowY,
  );
  return /hidden|clip/.test(overflows.find((overflow) => overflow !== 'visible') ?? '');
}
