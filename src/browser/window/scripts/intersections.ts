/** An `IntersectionObserver` that watches the window watches the room. */
import { interceptCall, interceptGetter } from '../../intercept.ts';
import { pinnedEdges, realSize, SIDES } from '../room.ts';
import { inAppWindow, isAppAsking, translateGetter } from './translate.ts';

const rootMargins = new WeakMap<object, string>();

/** Takes the four lengths that the browser makes of a `rootMargin`. A percentage counts the room as it is now. */
function marginInRealWindow(margin: string): string {
  const insets = pinnedEdges();
  const { width, height } = realSize();
  const across = width - insets.left - insets.right;
  const down = height - insets.top - insets.bottom;
  const lengths = margin.split(' ');
  return SIDES.map((side, index) => {
    const length = lengths[index] as string;
    const unit = length.endsWith('%') ? (side === 'top' || side === 'bottom' ? down : across) / 100 : 1;
    return `${Number.parseFloat(length) * unit - insets[side]}px`;
  }).join(' ');
}

export function translateIntersections(): void {
  interceptCall(window, 'IntersectionObserver', (_, args, original) => {
    // The browser checks the options, and puts them in order.
    const asked = original() as IntersectionObserver;
    if ((asked.root !== null && asked.root !== document) || !isAppAsking()) return asked;
    args[1] = { ...(args[1] as object), rootMargin: marginInRealWindow(asked.rootMargin) };
    const observer = original() as IntersectionObserver;
    rootMargins.set(observer, asked.rootMargin);
    return observer;
  });
  interceptGetter(IntersectionObserver.prototype, 'rootMargin', (observer, _, original) => {
    return rootMargins.get(observer) ?? original();
  });

  const targetOf = (entry: IntersectionObserverEntry): Node => entry.target;
  const { prototype } = IntersectionObserverEntry;
  translateGetter(prototype, 'boundingClientRect', inAppWindow, targetOf);
  translateGetter(prototype, 'intersectionRect', inAppWindow, targetOf);
  translateGetter(prototype, 'rootBounds', (bounds) => bounds && inAppWindow(bounds), targetOf);
}
