/** Makes the design's content element the app's room, and that element as high as the app's page. */
import { COOKIE_MARK } from '../../../http/cookie-names.ts';
import { asSite } from '../../address/hooks.ts';
import { guarded } from '../../intercept.ts';
import * as native from '../../natives.ts';
import { appHeight, locksScrolling } from '../../window/page-size.ts';
import { realSize, type ScrollingRoom, setRoom, withRealWindow } from '../../window/room.ts';
import { OwnRule } from '../../window/styles.ts';
import { schedule } from '../../window/updates.ts';
import { Backdrop } from './backdrop.ts';
import { Navigation } from './navigation.ts';
import { findView, letGrow, pinnedTop, type View, zoomForPhone } from './view.ts';

/** A room lower than this part of the window is too cramped to work in. The visitor then scrolls to a higher one. */
const LEAST_SHARE = 0.6;
/** Higher than any sidebar, so that only the footer is left below it. */
const PROBE_HEIGHT = 20_000;
const LAST_ROOM = `${COOKIE_MARK}room`;
/** Holds the mount of the app that the visitor last clicked or typed in, and nothing if that was the design. */
const LAST_USED = `${COOKIE_MARK}used`;

const scrolling = new OwnRule('html:root');
const windowSize = (): string => `${native.innerWidth()} ${native.innerHeight()}`;
const storage = (): Storage => asSite(() => sessionStorage);

/** Starts with the last page's room, because scripts in the head may measure before the design has arrived. */
export function recallRoom(): void {
  const last = JSON.parse(storage().getItem(LAST_ROOM) ?? '{}') as Record<string, ScrollingRoom | undefined>;
  const room = last[windowSize()];
  if (room) setRoom(room);
}

let isMoveInApp = false;

/**
 * Finds out whether the visitor has come from another page of this app. The Referer does not always tell.
 * A page of the site's own has no `mount`.
 */
export function watchMovesIn(mount: string | undefined): void {
  isMoveInApp = mount !== undefined && storage().getItem(LAST_USED) === `${mount}/`;
  if (!isMoveInApp) storage().removeItem(LAST_USED);
  if (mount === undefined) return;
  const note = guarded((event: Event): void => {
    const inFrame = native.isInFrame(event.composedPath()[0] as Node);
    if (event.isTrusted) storage().setItem(LAST_USED, inFrame ? '' : `${mount}/`);
  });
  for (const type of ['click', 'change', 'submit']) native.listen(window, type, note, true);
}

class Placement {
  readonly parts: View;
  /** Ends the listeners, when another placement takes over. */
  readonly ended = new AbortController();
  private readonly backdrop: Backdrop;
  private readonly navigation: Navigation;
  private readonly changes = new native.MutationObserver(() => this.note('style'));
  /** What must be read anew: the design's styles, or also its layout. */
  private stale: 'layout' | 'style' | undefined = 'layout';
  private measuredAt = '';
  private zoom = 1;
  /** The height of what follows the room, and of what stays at the window's top. */
  private footer = 0;
  private pinned = 0;
  private room = '';
  /** The app's page is no higher than its window. */
  private fills = true;

  constructor(parts: View) {
    this.parts = parts;
    this.backdrop = new Backdrop(parts);
    this.navigation = new Navigation(parts, isMoveInApp, this.ended.signal);
    const sizes = new native.ResizeObserver(schedule);
    for (const box of parts.around) for (const child of box.children) sizes.observe(child);
    for (const box of parts.around) this.changes.observe(box, { attributes: true });
    native.listen(parts.view, 'load', () => this.note('layout'), true);
    native.listen(document.fonts, 'loadingdone', () => this.note('layout'));
    native.listen(native.matchMedia('(prefers-color-scheme:dark)'), 'change', () => this.note('style'));
  }

  update(): void {
    const real = realSize();
    if (this.measuredAt !== JSON.stringify(real)) this.stale = 'layout';
    this.measuredAt = JSON.stringify(real);
    if (this.stale) this.backdrop.restyle();
    if (this.stale === 'layout') this.measure();
    const roomBefore = this.room;
    const windowHeight = this.giveRoom(real);
    const pageHeight = appHeight();
    // Until the page has been fitted to a new room, its height is that in the old one.
    if (this.room === roomBefore) this.fills = pageHeight <= windowHeight + 1;
    else {
      schedule();
      // After this update, which fits the page to the room, and before the paint.
      queueMicrotask(guarded(() => withRealWindow(() => this.navigation.open())));
    }
    this.setHeight(Math.max(windowHeight, pageHeight));
    const { width, height } = this.extent();
    // An app that fills its window forbids scrolling, and the rest of the design would be out of reach.
    scrolling.set({});
    if (this.fills && height > real.height + 1 && locksScrolling()) scrolling.set({ 'overflow-y': 'auto' });
    // A page that is wider than its room slides under the design.
    const slide = width <= real.width ? native.scrollX() : 0;
    this.parts.view.style.setProperty('margin', `0 ${-slide}px 0 ${slide}px`, 'important');
    if (this.stale === 'layout') this.backdrop.findBoxesBehind();
    this.backdrop.place(width, height, this.zoom);
    this.stale = undefined;
    this.changes.takeRecords();
  }

  private note(stale: 'layout' | 'style'): void {
    if (this.stale !== 'layout') this.stale = stale;
    schedule();
  }

  private setHeight(height: number): void {
    this.parts.room.style.setProperty('height', `${height / this.zoom}px`, 'important');
  }

  private extent(): { width: number; height: number } {
    const { view, html } = this.parts;
    const [page, box] = [native.rectOf(view), native.rectOf(html)];
    const clips = view.hasAttribute('data-pf-clips');
    const wide = html.scrollWidth > html.clientWidth + 1 && !clips ? html.scrollWidth * this.zoom : 0;
    const high = html.scrollHeight > html.clientHeight + 1 ? html.scrollHeight * this.zoom : box.height;
    return { width: Math.max(page.width, wide), height: Math.max(page.height, box.top - page.top + high) };
  }

  private measure(): void {
    const { parts } = this;
    const height = parts.room.style.height;
    this.zoom = zoomForPhone(parts);
    this.setHeight(PROBE_HEIGHT);
    letGrow(parts);
    const end = native.rectOf(parts.room).bottom - native.rectOf(parts.view).top;
    this.footer = Math.max(0, Math.ceil(this.extent().height - end));
    parts.room.style.setProperty('height', height, 'important');
    this.pinned = pinnedTop(parts);
  }

  /** Returns the height of the app's window. */
  private giveRoom(real: { width: number; height: number }): number {
    const [page, box] = [native.rectOf(this.parts.view), native.rectOf(this.parts.room)];
    const top = Math.round(box.top - page.top);
    const whole = real.height - this.pinned;
    const left = [real.height - top - this.footer, real.height - top];
    // The choice can make a scroll bar come or go, so it must not depend on one.
    const bar = native.innerHeight() - real.height;
    const height = left.find((one) => one + bar >= (whole + bar) * LEAST_SHARE) ?? whole;
    const room = {
      top,
      right: Math.round(page.right - box.right),
      bottom: real.height - top - height,
      left: Math.round(box.left - page.left),
      pinnedTop: Math.min(top, this.pinned),
    };
    if (JSON.stringify(room) !== this.room) {
      this.room = JSON.stringify(room);
      setRoom(room);
      guarded(() => storage().setItem(LAST_ROOM, JSON.stringify({ [windowSize()]: room })))();
    }
    return height;
  }
}

let placement: Placement | undefined;

export function placeDesign(root: ShadowRoot): void {
  if (!placement?.parts.view.matches(':popover-open')) {
    placement?.ended.abort();
    const parts = findView(root);
    placement = parts && new Placement(parts);
    if (!parts) schedule();
  }
  placement?.update();
}
