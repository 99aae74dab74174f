/** The script that every page and inner frame gets, before any of the app's own. */

import { BRIDGE, DESIGN_ROOM, type ScriptSettings } from '../rewrite/script-settings.ts';
import { setUpAddress } from './address/address.ts';
import { asSite, markSite } from './address/hooks.ts';
import type { Bridge } from './design-scripts/context.ts';
import { placeDesign, recallRoom, watchMovesIn } from './frame/design/placement.ts';
import { frameRoot, guardKeyboard } from './frame/shadow.ts';
import { fitThemeFrame } from './frame/theme-placement.ts';
import { guarded, interceptGetter } from './intercept.ts';
import { isInFrame } from './natives.ts';
import { setUpSession } from './session/session.ts';
import { unframed } from './unframed.ts';
import { withRealWindow } from './window/room.ts';
import { onUpdate } from './window/updates.ts';
import { setUpWindow } from './window/window.ts';

/** Lets the script host reach the page without our hooks. See `design-scripts/main.ts`. */
function offerBridge(): void {
  let hostDocument: Document | undefined;
  const bridge: Bridge = {
    unhooked: (work) => asSite(() => withRealWindow(work)),
    markSite,
    isInFrame,
    ownFrameNodes(owner) {
      if (!hostDocument)
        interceptGetter(Node.prototype, 'ownerDocument', (node, _, original) =>
          isInFrame(node) ? hostDocument : original(),
        );
      hostDocument = owner;
    },
  };
  Object.defineProperty(window, BRIDGE, { value: bridge, configurable: true });
}

/** `room` is what the script tag says of the room. A page with no frame says nothing. */
function setUpFrame({ room, pseudoframe: settings }: DOMStringMap): void {
  if (unframed) return;
  offerBridge();
  guardKeyboard();
  if (room === DESIGN_ROOM) guarded(recallRoom)();
  if (room === DESIGN_ROOM && settings) guarded(watchMovesIn)((JSON.parse(settings) as ScriptSettings).mount);
  onUpdate(() => {
    const root = frameRoot();
    if (root) (room === DESIGN_ROOM ? placeDesign : fitThemeFrame)(root);
  });
}

const script = document.currentScript as HTMLScriptElement;
// Apps count on their own script being the first.
script.remove();

guarded(setUpSession)();
guarded(setUpAddress)(script.dataset.pseudoframe);
guarded(setUpWindow)(script.dataset.room);
guarded(setUpFrame)(script.dataset);
