/** Keeps the app beside the frame: before the first paint, and before each paint that follows a change. */
import { anchor, placeBoxes, scripted } from './boxes.ts';
import { measureRoom, room } from './room.ts';
import { settleFrame } from './shadow.ts';
import { fitQueries, fitStyleSheets } from './viewport.ts';

function offsetsIn(style: string | null): string {
  return `${style?.replace(/\s/g, '').match(/(?<![\w-])(top|left|right):[^;]*/g)}`;
}

export function shareWindow(): void {
  const root = document.documentElement;
  const changed = new Map<Element, boolean>();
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
  // Watching the parser add each node would cost more than looking at the page once a frame.
  const observe = (): void =>
    observer.observe(root, {
      subtree: true,
      childList: !loading,
      attributeOldValue: true,
      attributeFilter: ['style', 'class', 'hidden', 'open'],
    });

  const update = (): void => {
    scheduled = false;
    note(observer.takeRecords());
    if (loading) {
      schedule();
      settleFrame();
      const count = document.all.length;
      // A long page that is still arriving is looked at less and less often.
      if (count > elements * (count > 1e3 && document.readyState === 'loading' ? 1.3 : 1))
        changed.set(root, true);
      if (changed.get(root)) elements = count;
    }
    if (changed.has(root) || document.styleSheets.length !== sheets) measureRoom();
    sheets = document.styleSheets.length;
    if (room.top + room.left > 0) {
      if (fitStyleSheets()) changed.set(root, true);
      const whole = new Map([[root, true]]);
      placeBoxes(changed.get(root) ? whole : changed);
      if (changed.get(root) && fitQueries()) placeBoxes(whole);
    }
    changed.clear();
    observer.takeRecords();
  };
  const schedule = (): void => {
    if (!scheduled) requestAnimationFrame(update);
    scheduled = true;
  };

  for (const type of ['pointerover', 'pointerdown', 'keydown']) {
    document.addEventListener(type, (event) => (anchor.event = event), true);
  }
  // `load` does not bubble, and is how a late stylesheet shows.
  document.addEventListener('load', schedule, true);
  addEventListener('resize', () => {
    changed.set(root, true);
    schedule();
  });
  document.addEventListener(
    'readystatechange',
    () => {
      // This comes before the app's own handlers, which may measure.
      update();
      loading = false;
      observe();
    },
    { once: true },
  );
  observe();
  schedule();
}
