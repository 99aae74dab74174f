/** How large the window and the page are. */
import * as native from '../natives.ts';
import { appHeight, appWidth, spareHeight } from '../page-size.ts';
import { edges, realSize, roomScrolls, roomTakes, windowElement } from '../room.ts';
import { translateGetter } from './translate.ts';

const lessWide = (width: number): number => width - (edges().left + edges().right);
const lessHigh = (height: number): number => height - (edges().top + edges().bottom);

/** In a room that scrolls, the real page is as long as the design makes it. */
function pageWidth(real: number): number {
  return roomScrolls() ? Math.max(appWidth(), lessWide(realSize().width)) : lessWide(real);
}

function pageHeight(real: number): number {
  return roomScrolls() ? Math.max(appHeight(), lessHigh(realSize().height)) : lessHigh(real);
}

export function translateSizes(): void {
  translateGetter(window, 'innerWidth', (width) => Math.round(width - roomTakes().width));
  translateGetter(window, 'innerHeight', (height) => Math.round(lessHigh(height)));

  const only = (which: () => Element | null, translate: (size: number) => number) => {
    return (size: number, element: Element) => (element === which() ? Math.round(translate(size)) : size);
  };
  translateGetter(Element.prototype, 'clientWidth', only(windowElement, lessWide));
  translateGetter(Element.prototype, 'clientHeight', only(windowElement, lessHigh));
  translateGetter(Element.prototype, 'scrollWidth', only(native.scrollingElement, pageWidth));
  translateGetter(Element.prototype, 'scrollHeight', (height, element) => {
    if (element === native.scrollingElement()) return Math.round(pageHeight(height));
    return element === native.rootElement() ? height - spareHeight() : height;
  });

  // These need no translation, but a box that is sized by the window must be placed before it is measured.
  translateGetter(HTMLElement.prototype, 'offsetWidth', (width) => width);
  translateGetter(HTMLElement.prototype, 'offsetHeight', (height) => height);

  // Zoomed in, the visitor may be looking at the room alone.
  translateGetter(VisualViewport.prototype, 'width', (width) => Math.min(width, lessWide(realSize().width)));
  translateGetter(VisualViewport.prototype, 'height', (height) =>
    Math.min(height, lessHigh(realSize().height)),
  );
}
