/** The script that every page and inner frame gets, before any of the app's own. */

import { DESIGN_ROOM, type ScriptSettings } from '../rewrite/script-settings.ts';
import { setUpAddress } from './address/address.ts';
import { keepScriptHost } from './design-scripts/start.ts';
import { placeDesign, recallRoom, watchMovesIn } from './frame/design/placement.ts';
import { frameRoot, guardKeyboard } from './frame/shadow.ts';
import { fitThemeFrame } from './frame/theme-placement.ts';
import { guarded } from './intercept.ts';
import { setUpSession } from './session/session.ts';
import { unframed } from './unframed.ts';
import { onUpdate } from './window/updates.ts';
import { setUpWindow } from './window/window.ts';

/** `room` is what the script tag says of the room. A page with no frame says nothing. */
function setUpFrame({ room, pseudoframe: settings }: DOMStringMap): void {
  if (unframed) return;
  keepScriptHost();
  guardKeyboard();
  let place = fitThemeFrame;
  if (PARTS.design && room === DESIGN_ROOM) {
    place = placeDesign;
    guarded(recallRoom)();
    guarded(watchMovesIn)(settings ? (JSON.parse(settings) as ScriptSettings).mount : undefined);
  }
  onUpdate(() => {
    const root = frameRoot();
    if (root) place(root);
  });
}

const script = document.currentScript as HTMLScriptElement;
// Apps count on their own script being the first.
script.remove();

if (PARTS.session) guarded(setUpSession)();
guarded(setUpAddress)(script.dataset.pseudoframe);
guarded(setUpWindow)(script.dataset.room);
guarded(setUpFrame)(script.dataset);
