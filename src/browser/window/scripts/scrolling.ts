/** How far the page has scrolled. That differs from the real page's position only in a room that scrolls. */
import { interceptCall, interceptGetter, interceptSetter, type Original } from '../../intercept.ts';
import * as native from '../natives.ts';
import { keepOverflowInReach } from '../page-size.ts';
import { pinnedEdges, room, roomScrolls, windowTravel } from '../room.ts';
import { isAppAsking } from './translate.ts';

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
  return wanted > 0 ? wanted + room().top - pinnedEdges().top : 0;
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
