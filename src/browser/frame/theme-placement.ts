/** Keeps a theme's frame usable whatever the app does with the window: large enough on a phone, its footer in reach. */

import * as native from '../natives.ts';
import { anchoredBoxes } from '../window/boxes.ts';
import { locksScrolling } from '../window/page-size.ts';
import { announcedRoom, measureRoom, realSize, room, SIDES } from '../window/room.ts';
import { OwnRule } from '../window/styles.ts';
import { phoneZoom, zoomQueries } from './phone.ts';

const variables = new OwnRule(':root:root');
let zoom = 1;
let zoomedAt = '';
let pinned: HTMLElement | undefined;
let fittedTo = '1 0';

function isOutOfReach(footer: HTMLElement): boolean {
  const box = native.rectOf(footer);
  if (box.height === 0) return false;
  if (locksScrolling() && box.bottom + native.scrollY() > realSize().height + 1) return true;
  // Panes that fill the window leave the body empty, and the footer at its top, behind them.
  const wide = (realSize().width - room().left - room().right) / 2;
  return [...anchoredBoxes()].some(([element, { anchor }]) => {
    const pane = anchor === 'scroll' ? undefined : native.rectOf(element);
    const covers = pane && pane.width > wide && pane.top <= box.top + 1 && pane.bottom >= box.bottom;
    return covers && native.rectOf(native.rootElement()).height < pane.height / 2;
  });
}

/** Fixes a footer that is out of reach to the window, unless the visitor has just acted: then a dialog covers it. */
function pinFooter(root: ShadowRoot): void {
  const footer = [...root.children].find((child) => child.localName === 'footer') as HTMLElement | undefined;
  if (!footer || pinned === footer || navigator.userActivation?.isActive) return;
  if (native.readyState() === 'loading' || native.getComputedStyle(footer).position !== 'static') return;
  if (!isOutOfReach(footer)) return;
  footer.toggleAttribute('data-pinned', true);
  pinned = footer;
}

/** Zooms the frame's boxes. Each keeps the unzoomed room sizes, because a zoomed box multiplies its own lengths. */
function zoomBoxes(root: ShadowRoot): void {
  for (const box of root.querySelectorAll<HTMLElement>(':host > :not(slot, link, style, script, iframe)')) {
    box.style.zoom = zoom === 1 ? '' : `${zoom}`;
    for (const side of SIDES)
      box.style.setProperty(`--frame-${side}`, zoom === 1 ? '' : `${announcedRoom(zoom)[side]}px`);
  }
}

export function fitThemeFrame(root: ShadowRoot): void {
  pinFooter(root);
  const before = zoom;
  zoom = phoneZoom(native.innerWidth());
  // The frame's boxes and stylesheets may arrive after the first update.
  const state = `${zoom} ${root.childElementCount} ${root.styleSheets.length}`;
  if ((zoom !== 1 || before !== 1) && state !== zoomedAt) {
    zoomedAt = state;
    zoomBoxes(root);
    zoomQueries(root, zoom);
  }
  const footer = pinned?.isConnected ? Math.ceil(native.rectOf(pinned).height) : 0;
  if (fittedTo === `${zoom} ${footer}`) return;
  fittedTo = `${zoom} ${footer}`;
  const sizes = announcedRoom(zoom);
  for (const side of SIDES) sizes[side] *= zoom;
  sizes.bottom += footer;
  const changed = SIDES.filter((side) => sizes[side] !== announcedRoom()[side]);
  variables.set(
    Object.fromEntries(changed.map((side) => [`--frame-${side}`, `${Math.round(sizes[side])}px`])),
  );
  measureRoom();
}
