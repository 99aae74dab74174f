import * as native from '../natives.ts';
import { OwnRule } from './styles.ts';

export const SIDES = ['top', 'right', 'bottom', 'left'] as const;

/** How far a rectangle lies within another, in px. */
export type Insets = Record<(typeof SIDES)[number], number>;

/** A room that is part of a longer page. Distances are from the real window's edges, with the page at its top. */
export interface ScrollingRoom {
  top: number;
  right: number;
  /** Negative if the app's window reaches below the fold. */
  bottom: number;
  left: number;
  /** How much of the top stays covered when the page has scrolled. */
  pinnedTop: number;
}

const WHOLE_WINDOW: Insets = { top: 0, right: 0, bottom: 0, left: 0 };

const variables = new OwnRule(':root');
let designed: ScrollingRoom | undefined;
let scrolling: ScrollingRoom | undefined;
let announced: number[] = [];
let current = WHOLE_WINDOW;
/** A room that scrolls has no scroll bar of its own, so its `100vw` must not count the page's. */
let scrollBar = 0;
let pageHeight = 0;

export function room(): Insets {
  return current;
}

export function roomScrolls(): boolean {
  return scrolling !== undefined;
}

export function isZero(insets: Insets): boolean {
  return SIDES.every((side) => insets[side] === 0);
}

export function areEqual(a: Insets, b: Insets): boolean {
  return SIDES.every((side) => a[side] === b[side]);
}

/** The element whose `clientWidth` and `clientHeight` are the window's. */
export function windowElement(): Element | null {
  return native.compatMode() === 'BackCompat' ? native.bodyElement() : native.rootElement();
}

/** The real window, less its scroll bars. */
export function realSize(): { width: number; height: number } {
  const element = windowElement();
  return element
    ? { width: native.clientWidth(element), height: native.clientHeight(element) }
    : { width: native.innerWidth(), height: native.innerHeight() };
}

/** What the app's viewport units and media queries must take off the real window. */
export function frameSize(): { width: number; height: number } {
  return { width: current.left + current.right + scrollBar, height: current.top + current.bottom };
}

/** Takes the room from the script tag's `top right bottom left fold`, for scripts that run before our stylesheet. */
export function announceRoom(sizes: string): void {
  announced = sizes.split(' ').map((size) => Number(size) || 0);
}

/** The room as the theme's layout states it. A zoomed frame has a narrower window. */
export function announcedRoom(zoom = 1): Insets {
  const [top = 0, right = 0, bottom = 0, left = 0, fold = 0] = announced;
  return native.innerWidth() < fold * zoom ? { ...WHOLE_WINDOW, top, bottom } : { top, right, bottom, left };
}

/** Takes the place of the theme's variables. */
export function setRoom(next: ScrollingRoom): void {
  designed = { ...next };
  measureRoom();
}

export function measureRoom(): void {
  const root = native.rootElement();
  // An element in full screen covers the frame.
  const covered = ![null, root].includes(native.fullscreenElement() as HTMLElement | null);
  const imposed = covered ? WHOLE_WINDOW : designed;
  scrolling = covered ? undefined : designed;
  scrollBar = scrolling ? native.innerWidth() - realSize().width : 0;
  if (imposed) {
    current = { top: imposed.top, right: imposed.right, bottom: imposed.bottom, left: imposed.left };
    variables.set({
      ...Object.fromEntries(SIDES.map((side) => [`--frame-${side}`, `${imposed[side]}px`])),
      '--frame-scroll-bar': `${scrollBar}px`,
    });
    return;
  }
  variables.set({});
  const style = native.getComputedStyle(root);
  const read = (side: string): number => Number.parseFloat(style.getPropertyValue(`--frame-${side}`)) || 0;
  if (style.getPropertyValue('--frame-top') === '') current = announcedRoom();
  else current = { top: read('top'), right: read('right'), bottom: read('bottom'), left: read('left') };
}

/** How far down a room that scrolls reaches, overflow included. */
export function setPageHeight(height: number): void {
  pageHeight = height;
}

/**
 * Where the app's window lies in the real one at this moment. In a room that scrolls, it is the part that can be
 * seen, and never less high than at the start: it comes in with the page, sticks at the top, and leaves at the end.
 */
export function edges(): Insets {
  if (!scrolling) return current;
  const { top, right, bottom, left, pinnedTop } = scrolling;
  const real = realSize().height;
  const least = real - top - bottom;
  const start = top - native.scrollY();
  const end = start + Math.max(least, pageHeight, native.rectOf(native.rootElement()).height);
  const from = Math.max(start, Math.min(pinnedTop, end - least));
  const to = Math.max(from + least, Math.min(real, end));
  return { top: from, right, bottom: real - to, left };
}

/** The edges in the middle of a long page, for what is set once and cannot follow. */
export function pinnedEdges(): Insets {
  return scrolling ? { ...current, top: Math.min(scrolling.top, scrolling.pinnedTop), bottom: 0 } : current;
}

/** The real scroll position that shows the start of the app's page: past the design's banner, if that leaves too little. */
export function pageStart(): number {
  return scrolling && scrolling.bottom < 0 ? scrolling.top - scrolling.pinnedTop : 0;
}

/** How much of the real scroll position has moved the app's window, rather than the page within it. */
export function windowTravel(): number {
  return current.top - edges().top;
}

// The frame's own scripts live in the real window, so nothing that they measure is translated.

let depth = 0;

/** While `work` runs, every measuring function and property gives the real window's answer. */
export function withRealWindow<Result>(work: () => Result): Result {
  depth++;
  try {
    return work();
  } finally {
    depth--;
  }
}

export function seesRealWindow(): boolean {
  return depth > 0;
}
