/** The frame's own behaviour. It lives in the shadow root on `<body>`, and in the real window. */
import { guarded } from '../intercept.ts';
import { onUpdate } from '../window/updates.ts';
import { offerBridge } from './bridge.ts';
import { placeDesign, recallRoom } from './design/placement.ts';
import { fitThemeFrame } from './fitting.ts';
import { guardKeyboard } from './keyboard.ts';
import { DESIGN_ROOM } from './names.ts';
import { frameRoot } from './shadow.ts';
import { unframed } from './unframed.ts';

/** `room` is what the script tag says of the room. A page with no frame says nothing. */
export function runFrame(room: string | undefined): void {
  if (unframed) return;
  offerBridge();
  guardKeyboard();
  if (room === DESIGN_ROOM) guarded(recallRoom)();
  onUpdate(() => {
    const root = frameRoot();
    if (root) (room === DESIGN_ROOM ? placeDesign : fitThemeFrame)(root);
  });
}
