/** Keeps the app beside the frame: before the first paint, and before each paint that follows a change. */

import { settleFrame } from '../frame/shadow.ts';
import { placeBoxes, scripted, setAnchor } from './boxes.ts';
import { measureRoom, room } from './room.ts';
import { fitQueries, fitStyleSheets } from './viewport.ts';

function offsetsIn(style: string | null): string {
  return `${style?.replace(/\s/g, '').match(/(?<![\w-])(top|left|right):[^;]*/g)}`;
}

export function shareWindow(): void {
  const changed = new Map<Element, boolean>();
  let body: HTMLElement | undefined;
  let loading = true;
  let scheduled = false;
  let elements = 0;
  let sheets = 0;

  const note = (records: MutationRecord[]): void => {
    for (const { target, addedNodes, attributeName, oldValue } of records as (MutationRecord & {
      target: Element;
    })[]) {
      const restyled = attributeName === 'style';
      if (restyled && offsetsIn(oldValue) !== offsetsIn(target.getAttribute('style'))) scripted.add(target);
      if (attributeName) changed.set(target, changed.get(target) || !restyled);
      for (const node of addedNodes) {
        if (!(node instanceof Element)) continue;
        for (const box of [node, ...node.querySelectorAll('[style]')]) scripted.add(box);
        changed.set(node, true);
      }
    }
  };
  const observer = new MutationObserver((records) => {
    note(records);
    schedule();
  });
  const onResize = (): void => {
    changed.set(document.documentElement, true);
    schedule();
  };

  /** Safe to repeat, as it must be after `document.open`, which drops every listener. */
  const watch = (): void => {
    loading = document.readyState === 'loading';
    // Watching the parser add each node would cost more than looking at the page once a frame.
    if (loading) schedule();
    observer.observe(document, {
      subtree: true,
      childList: !loading,
      attributeOldValue: true,
      attributeFilter: ['style', 'class', 'hidden', 'open'],
    });
    for (const type of ['pointerover', 'pointerdown', 'keydown'])
      document.addEventListener(type, setAnchor, true);
    // `load` does not bubble, and is how a late stylesheet shows.
    document.addEventListener('load', schedule, true);
    // This comes before the app's own handlers, which may measure.
    document.addEventListener('readystatechange', update);
    // Firefox may have parsed the page before the frame's stylesheet came.
    addEventListener('load', settleFrame);
    addEventListener('resize', onResize);
  };

  const update = (): void => {
    const root = document.documentElement;
    scheduled = false;
    if (!root) return;
    note(observer.takeRecords());
    if (loading || body !== document.body) {
      body = document.body;
      watch();
      settleFrame();
      const count = document.all.length;
      // A long page that is still arriving is looked at less and less often.
      if (count > elements * (count > 1e3 && loading ? 1.3 : 1)) changed.set(root, true);
      if (changed.get(root)) elements = count;
    }
    if (changed.has(root) || document.styleSheets.length !== sheets) measureRoom();
    sheets = document.styleSheets.length;
    if (room.top + room.left > 0) {
      if (fitStyleSheets() || changed.get(root)) {
        changed.clear();
        changed.set(root, true);
      }
      placeBoxes(changed);
      if (changed.get(root) && fitQueries()) placeBoxes(changed);
    }
    changed.clear();
    observer.takeRecords();
  };
  const schedule = (): void => {
    if (!scheduled) requestAnimationFrame(update);
    scheduled = true;
  };
  watch();
}
