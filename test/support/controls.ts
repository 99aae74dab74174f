import { ROOM } from './browser.ts';
import { IN_PAGE } from './engines/in-page.ts';

/** Runs in the page: every control's place, and whether a click in its middle would reach it. */
function measure(real) {
  const controls = document.querySelectorAll(
    'a[href], button, input:not([type=hidden]), select, textarea, [role=button]',
  );
  return [...controls].map((control) => {
    const box = real.rects(control)[0] ?? new DOMRect();
    const hit = real.elementAt(box.x + box.width / 2, box.y + box.height / 2);
    const name = `${control.localName}#${control.id} ${(control.textContent || control.name || '').trim().slice(0, 30)}`;
    return { name, x: box.x, y: box.y, clickable: box.width > 1 && box.height > 1 && control.contains(hit) };
  });
}

export const measureControls = `(${measure})(${IN_PAGE})`;

/** Compares the controls in the frame with those of the app alone in a window the size of its space. */
export function compareControls(alone, framed, room = ROOM) {
  const pairs = alone
    .map((control, index) => [control, framed[index]])
    .filter(([control]) => control.clickable);
  const offset = ([a, b]) => [Math.round(b.x - room.left - a.x), Math.round(b.y - room.top - a.y)];
  return {
    controls: pairs.length,
    blocked: pairs.filter(([, b]) => !b?.clickable).map(([a]) => a.name),
    misplaced: pairs
      .filter((pair) => pair[1] && offset(pair).some((d) => Math.abs(d) > 2))
      .map((pair) => `${pair[0].name} ${offset(pair)}`),
  };
}
