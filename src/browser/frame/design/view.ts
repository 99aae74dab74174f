/**
 * A design lies over the app's page, in the top layer, where no style of the app's reaches it and its menus open in
 * front of the app. The boxes around the room would hide the app, so they are made transparent: see `backdrop.ts`.
 */
import * as native from '../../natives.ts';
import { realSize } from '../../window/room.ts';
import { phoneZoom, zoomQueries } from '../phone.ts';

export interface View {
  /** Stands for the window. */
  view: HTMLElement;
  html: HTMLElement;
  room: HTMLElement;
  /** The room's ancestors, from the outermost in. */
  around: HTMLElement[];
}

/** While the view has this attribute, `design.css` changes the boxes around the room. */
export const PLACED = 'data-pf-placed';

/** Undefined while the design is still being parsed, or its stylesheets are on their way. */
export function findView(root: ShadowRoot): View | undefined {
  const view = root.querySelector<HTMLElement>('pf-view');
  const room = view?.querySelector<HTMLElement>('pf-room');
  if (!view?.nextElementSibling || !room) return undefined;
  const links = [...root.querySelectorAll<HTMLLinkElement>('link[rel=stylesheet][href*="/_pseudoframe/"]')];
  if (native.readyState() !== 'complete' && links.some(({ sheet }) => !sheet)) return undefined;
  const around: HTMLElement[] = [];
  for (let box = room.parentElement; box && box !== view; box = box.parentElement) around.unshift(box);
  for (const box of around) box.toggleAttribute('data-pf-around', true);
  view.popover = 'manual';
  if (!view.matches(':popover-open')) view.showPopover();
  return { view, html: around[0] as HTMLElement, room, around };
}

/** The app scrolls with the page, so a box around it that would scroll by itself grows instead. */
export function letGrow({ around }: View): void {
  const scrolls = (box: HTMLElement): boolean =>
    native.getComputedStyle(box).overflowY !== 'visible' && box.scrollHeight > box.clientHeight + 1;
  const innermost = around.findLastIndex(
    (box) => scrolls(box) || native.getComputedStyle(box).position === 'fixed',
  );
  for (const box of around.slice(0, innermost + 1)) box.toggleAttribute('data-pf-grows', true);
}

/** On a phone that shrinks the app's page, a design that was made for phones keeps its size. Returns its zoom. */
export function zoomForPhone({ html }: View): number {
  const zoom = html.hasAttribute('data-pf-responsive') ? phoneZoom(realSize().width) : 1;
  if (zoom === Number(html.style.zoom || 1)) return zoom;
  html.style.zoom = `${zoom}`;
  zoomQueries(html.getRootNode() as ShadowRoot, zoom);
  return zoom;
}

/** How much of the window's top a bar of the design covers once the page has scrolled. */
export function pinnedTop({ html, room, around }: View): number {
  const { left, right } = native.rectOf(room);
  let lowest = 0;
  for (const element of html.querySelectorAll<HTMLElement>('pf-body *')) {
    const { position, top, visibility } = native.getComputedStyle(element);
    const sticks = position === 'sticky' && around.includes(element.parentElement as HTMLElement);
    if ((position !== 'fixed' && !sticks) || visibility !== 'visible') continue;
    const box = native.rectOf(element);
    const from = sticks ? Number.parseFloat(top) : box.top;
    const spans = Math.min(right, box.right) - Math.max(left, box.left) > (right - left) / 2;
    if (spans && from <= lowest + 1 && box.height < native.innerHeight() / 3)
      lowest = Math.max(lowest, from + box.height);
  }
  return Math.round(lowest);
}
