/** Gives the app's scripts the positions and sizes that they would measure without the frame. */
import { interceptCall, interceptGetter } from '../intercept.ts';
import * as native from '../natives.ts';
import { isElement, isInFrame } from '../natives.ts';
import { anchoredBoxes, boxValueAlone } from './boxes.ts';
import { isOwnAnimation } from './corrections.ts';
import { appHeight, appWidth, spareHeight } from './page-size.ts';
import {
  edges,
  frameSize,
  pinnedEdges,
  realSize,
  room,
  roomScrolls,
  SIDES,
  seesRealWindow,
  windowElement,
} from './room.ts';
import { rootStandsIn, rootValueAlone } from './root.ts';
import { flushUpdates } from './updates.ts';

/** Whether the app is asking, about this page. A node that was made here may have moved to an inner frame. */
export function isAppAsking(node?: Node): boolean {
  if (seesRealWindow()) return false;
  if (node && node !== document && (native.ownerDocument(node) !== document || isInFrame(node))) return false;
  flushUpdates(node && isElement(node) ? node : undefined);
  return true;
}

/** Translates what a getter gives. `nodeOf` says which node it is about, if any. */
function translateGetter<Self extends object, Name extends keyof Self & string>(
  owner: Self,
  name: Name,
  translate: (value: Self[Name], self: Self) => Self[Name],
  nodeOf: (self: Self) => Node | undefined = asNode,
): void {
  interceptGetter(owner, name, (self, _, original) =>
    isAppAsking(nodeOf(self)) ? translate(original() as Self[Name], self) : original(),
  );
}

/** The same for what a method returns. */
function translateResult<Self extends object, Result>(
  owner: Self,
  name: string,
  translate: (value: Result, self: Self) => Result,
  nodeOf: (self: Self) => Node | undefined = asNode,
): void {
  interceptCall(owner, name, (self, _, original) =>
    isAppAsking(nodeOf(self)) ? translate(original() as Result, self) : original(),
  );
}

function asNode(self: unknown): Node | undefined {
  return self instanceof Node ? self : undefined;
}

/** A rectangle of the real window, counted from the corner of the app's. What has no box is at 0,0 in both. */
function inAppWindow({ x, y, width, height }: DOMRectReadOnly): DOMRect {
  if (x === 0 && y === 0 && width === 0 && height === 0) return new DOMRect();
  const { left, top } = edges();
  return new DOMRect(x - left, y - top, width, height);
}

const POINT_METHODS = [
  'elementFromPoint',
  'elementsFromPoint',
  'caretPositionFromPoint',
  'caretRangeFromPoint',
];

/** Moves the rectangles in place, because a script cannot build a `DOMRectList`. */
function moveEach(rects: DOMRectList): DOMRectList {
  const { left, top } = edges();
  for (const rect of rects) {
    rect.x -= left;
    rect.y -= top;
  }
  return rects;
}

function translateRectangles(): void {
  translateResult(Element.prototype, 'getBoundingClientRect', inAppWindow);
  translateResult(Element.prototype, 'getClientRects', moveEach);
  const startOf = (range: Range): Node => range.startContainer;
  translateResult(Range.prototype, 'getBoundingClientRect', inAppWindow, startOf);
  translateResult(Range.prototype, 'getClientRects', moveEach, startOf);
  // Charts turn a pointer's position into their own coordinates with this.
  translateResult(SVGGraphicsElement.prototype, 'getScreenCTM', (matrix: DOMMatrix | null) => {
    if (matrix) {
      matrix.e -= edges().left;
      matrix.f -= edges().top;
    }
    return matrix;
  });
}

function translateOffsets(): void {
  const offsetAlone = (side: 'left' | 'top') => (value: number, element: HTMLElement) => {
    // Some engines give the root's margin as its offset, and others give 0.
    if (element === native.rootElement()) return value === 0 ? 0 : value - Math.round(room()[side]);
    const box = anchoredBoxes().get(element);
    if (!box || box.anchor === 'scroll' || native.rectsOf(element).length === 0) return value;
    return value - Math.round(box.block[side]);
  };
  translateGetter(HTMLElement.prototype, 'offsetParent', (parent) =>
    parent === native.rootElement() && rootStandsIn() ? native.bodyElement() : parent,
  );
  translateGetter(HTMLElement.prototype, 'offsetLeft', offsetAlone('left'));
  translateGetter(HTMLElement.prototype, 'offsetTop', offsetAlone('top'));
}

function translatePoints(): void {
  for (const owner of [Document.prototype, ShadowRoot.prototype]) {
    for (const name of POINT_METHODS) {
      interceptCall(owner, name, (self, args, original) => {
        if (args.length < 2 || !isAppAsking(asNode(self))) return original();
        const { top, right, bottom, left } = edges();
        const { width, height } = realSize();
        const x = Number(args[0]) + left;
        const y = Number(args[1]) + top;
        const outside = x < left || y < top || x > width - right || y > height - bottom;
        args.splice(0, 2, outside ? -1 : x, y);
        return original();
      });
    }
  }
}

export function translatePositions(): void {
  translateRectangles();
  translateOffsets();
  translatePoints();
}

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
  translateGetter(window, 'innerWidth', (width) => Math.round(width - frameSize().width));
  // Scripts tell the zoom by the ratio of the two widths, and set a phone's scale from it.
  translateGetter(window, 'outerWidth', (width) =>
    Math.round((width * lessWide(native.innerWidth())) / native.innerWidth()),
  );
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

// A script that reads a box's offset and sets it again must not add our shift each time.

function dashed(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** The object is live, as the browser's is. */
function styleAlone(element: Element, style: CSSStyleDeclaration): CSSStyleDeclaration {
  const alone = (name: string, value: string): string =>
    element === native.rootElement() ? rootValueAlone(name, value) : boxValueAlone(element, name, value);
  const getPropertyValue = (name: string): string => {
    flushUpdates();
    return alone(name, style.getPropertyValue(name));
  };
  return new Proxy(style, {
    get(_, key) {
      if (key === 'getPropertyValue') return getPropertyValue;
      flushUpdates();
      const value: unknown = Reflect.get(style, key);
      if (typeof value === 'function') return key === 'constructor' ? value : value.bind(style);
      return typeof key === 'string' && typeof value === 'string' ? alone(dashed(key), value) : value;
    },
  });
}

export function translateComputedStyles(): void {
  interceptCall(window, 'getComputedStyle', (_, [element, pseudoElement], original) => {
    if (!(element instanceof Element) || !isAppAsking(element) || pseudoElement) return original();
    const style = original() as CSSStyleDeclaration;
    return element === native.rootElement() || anchoredBoxes().has(element)
      ? styleAlone(element, style)
      : style;
  });
  for (const owner of [Element.prototype, Document.prototype, ShadowRoot.prototype]) {
    interceptCall(owner, 'getAnimations', (_self, _args, original) =>
      (original() as Animation[]).filter((animation) => !isOwnAnimation(animation)),
    );
  }
}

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
