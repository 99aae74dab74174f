/**
 * Moving about a page that has a design: fragments, the Tab key, and where the page opens. A browser looks for a
 * fragment only in the document, and takes the whole design to come before the app.
 */
import { asSite } from '../../address/hooks.ts';
import { guarded } from '../../intercept.ts';
import * as native from '../../natives.ts';
import { pageStart } from '../../window/room.ts';
import { OwnRule } from '../../window/styles.ts';
import { focusContent, frameRoot } from '../shadow.ts';
import type { View } from './view.ts';

/** Stands for `:target` in the design's styles. */
const TARGET = 'data-pf-target';
const TOP = /^#?(?:top)?$/i;
const CONTROL =
  'a[href],area[href],button,input,select,textarea,summary,iframe,slot,[controls],[contenteditable],[tabindex]';
/** The highest `tabindex`: after those that the design numbers itself, and before all that have none. */
const BEFORE_FOOTER = 32767;

const padding = new OwnRule(':root:root:root:root');

const appTarget = (): Element | undefined => native.queryAll(':target')[0];

function precedes(one: Node, other: Node): boolean {
  return !!(one.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_FOLLOWING);
}

function controlsBeforeApp({ view, room }: View): HTMLElement[] {
  return [...view.querySelectorAll<HTMLElement>(CONTROL)].filter(
    (control) => !control.matches('[tabindex^="-"]') && precedes(control, room),
  );
}

/** The app's slot follows the whole design, so it and the controls before the room are numbered to come first. */
function orderControls(parts: View): void {
  const slot = frameRoot()?.querySelector<HTMLElement>(':host>slot') as HTMLElement;
  for (const control of [...controlsBeforeApp(parts), slot])
    if (control.tabIndex <= 0) control.tabIndex = BEFORE_FOOTER;
}

function findTarget({ view }: View, hash: string): HTMLElement | null {
  let name = hash.slice(1);
  try {
    name = decodeURIComponent(name);
  } catch {}
  name = CSS.escape(name);
  return name ? view.querySelector(`#${name},a[name=${name}]`) : null;
}

function markTarget({ view }: View, target: Element | null): void {
  view.querySelector(`[${TARGET}]`)?.removeAttribute(TARGET);
  target?.toggleAttribute(TARGET, true);
}

/** Makes the Tab key go on from the target, which is into the app if no control lies between the two. */
function moveFocus(parts: View, target: HTMLElement): void {
  const isLast = controlsBeforeApp(parts).every((control) => precedes(control, target));
  if (isLast && precedes(target, parts.room)) return focusContent();
  if (!target.matches(CONTROL)) target.tabIndex = -1;
  target.focus({ preventScroll: true });
}

/** Scrolls as the design's own root would. */
function showTarget(parts: View, target: HTMLElement, instant = false): void {
  const { scrollPaddingTop, scrollBehavior } = native.getComputedStyle(parts.html);
  if (target !== parts.view) moveFocus(parts, target);
  padding.set({ 'scroll-padding-top': scrollPaddingTop });
  target.scrollIntoView({ behavior: instant ? 'instant' : (scrollBehavior as ScrollBehavior) });
  padding.set({});
}

/** The design's element that the address names. The app's own element of that name comes first. */
function followAddress(parts: View): HTMLElement | null {
  const target = appTarget() ? null : findTarget(parts, location.hash);
  markTarget(parts, target);
  return target;
}

/** Keeps a link within the design from the app, which may have an element or a route of the same name. */
function followLink(parts: View, event: MouseEvent): void {
  const link = event.composedPath().find((node) => (node as Element).matches?.('a[href^="#"]')) as Element;
  if (!link || !native.isInFrame(link) || event.defaultPrevented) return;
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  const [oldURL, hash] = [location.href, link.getAttribute('href') as string];
  const target = findTarget(parts, hash);
  if (!target && !TOP.test(hash)) return;
  event.preventDefault();
  const newURL = new URL(hash, oldURL).href;
  // A fragment that names no element may be a route of the app's, which a reload needs.
  const mayBeRoute = !TOP.test(location.hash) && !findTarget(parts, location.hash) && !appTarget();
  if (newURL !== oldURL && !mayBeRoute) asSite(() => history.pushState(history.state, '', newURL));
  markTarget(parts, target);
  showTarget(parts, target ?? parts.view);
  const scriptHost = frameRoot()?.querySelector<HTMLIFrameElement>('[data-pf-stage]')?.contentWindow;
  if (location.href !== oldURL)
    scriptHost?.dispatchEvent(new HashChangeEvent('hashchange', { oldURL, newURL }));
}

export class Navigation {
  private readonly parts: View;
  private readonly isMoveInApp: boolean;
  /** Where the page was opened. Undefined until then. */
  private openedAt: number | undefined;

  constructor(parts: View, isMoveInApp: boolean, signal: AbortSignal) {
    this.parts = parts;
    this.isMoveInApp = isMoveInApp;
    const onKey = ({ key }: KeyboardEvent): unknown => key === 'Tab' && orderControls(parts);
    const onHashChange = (): void => {
      const target = followAddress(parts);
      if (target) showTarget(parts, target);
    };
    native.listen(window, 'keydown', guarded(onKey) as EventListener, { capture: true, signal });
    native.listen(
      window,
      'click',
      guarded((event) => followLink(parts, event as MouseEvent)),
      { signal },
    );
    native.listen(window, 'hashchange', guarded(onHashChange), { signal });
  }

  /**
   * For when the room has changed, since the browser may have scrolled to the fragment in the old one. It does
   * nothing once the page has been scrolled, or if the browser restores an earlier position.
   */
  open(): void {
    if ((this.openedAt ?? native.scrollY()) !== native.scrollY()) return;
    const inDesign = this.openedAt === undefined && followAddress(this.parts);
    const [entry] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
    const inApp = appTarget();
    if (entry?.type !== 'navigate') this.openedAt = -1;
    else {
      if (inDesign) showTarget(this.parts, inDesign, true);
      else if (inApp) inApp.scrollIntoView({ behavior: 'instant' });
      else if (this.isMoveInApp && native.scrollY() < pageStart())
        native.scrollTo({ top: pageStart(), behavior: 'instant' });
      this.openedAt = native.scrollY();
    }
  }
}
