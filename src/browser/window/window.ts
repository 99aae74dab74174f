/** Gives the app a window of its own: to its scripts and styles, the room is the window. See docs/window.md. */
import { unframed } from '../frame/unframed.ts';
import { guarded, interceptCall } from '../intercept.ts';
import * as native from './natives.ts';
import { fitQueries } from './queries.ts';
import { announceRoom } from './room.ts';
import { translateComputedStyles } from './scripts/computed-style.ts';
import { translateIntersections } from './scripts/intersections.ts';
import { translateMatchMedia } from './scripts/match-media.ts';
import { translatePointers } from './scripts/pointers.ts';
import { translatePositions } from './scripts/positions.ts';
import { translateScrolling } from './scripts/scrolling.ts';
import { hideOwnSheets } from './scripts/sheet-list.ts';
import { translateSizes } from './scripts/sizes.ts';
import { isAppAsking } from './scripts/translate.ts';
import { fitRule, forgetSheet } from './sheets.ts';
import { noteShadowRoot } from './tree.ts';
import { changeLog } from './updates.ts';

/** Changes that no observer reports. */
function watchScriptedStyles(): void {
  for (const owner of [CSSStyleSheet.prototype, CSSGroupingRule.prototype]) {
    interceptCall(owner, 'insertRule', (self, _, original) => {
      const index = original() as number;
      fitRule(self.cssRules[index] as CSSRule);
      changeLog.noteEverything();
      return index;
    });
  }
  for (const name of ['addRule', 'replace', 'replaceSync']) {
    interceptCall(CSSStyleSheet.prototype, name, (sheet, _, original) => {
      forgetSheet(sheet);
      changeLog.noteSheets();
      return original();
    });
  }
  interceptCall(Element.prototype, 'attachShadow', (host, _, original) => {
    const root = original() as ShadowRoot;
    noteShadowRoot(host, root);
    changeLog.note(host, true);
    return root;
  });
  native.listen(
    window,
    'beforeprint',
    guarded(() => fitQueries(true)),
  );
  native.listen(
    window,
    'afterprint',
    guarded(() => fitQueries()),
  );
}

export function shareWindow(room: string | undefined): void {
  if (room) announceRoom(room);
  changeLog.restart();
  guarded(hideOwnSheets)();
  if (unframed) return;
  const steps = [
    watchScriptedStyles,
    translatePositions,
    translateSizes,
    translateScrolling,
    translatePointers,
    translateComputedStyles,
    translateIntersections,
    () => translateMatchMedia(isAppAsking),
  ];
  for (const step of steps) guarded(step)();
}
