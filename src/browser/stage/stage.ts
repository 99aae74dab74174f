/**
 * The stage is a hidden iframe in which the frame's scripts run: those of a design, or of a theme. There they have
 * globals of their own, no Content-Security-Policy of the app's, and requests that nobody maps. Its `document` and
 * `window` are made to stand for the frame and the real window.
 */
import type { Bridge } from '../frame/bridge.ts';
import { BRIDGE } from '../frame/names.ts';
import { standForFrame } from './document.ts';
import { routeListeners } from './events.ts';
import type { Scene } from './scene.ts';
import { attachHandlers, writeScripts } from './scripts.ts';
import { shareGlobals, standForPage } from './window.ts';

const page = parent as Scene['page'];
const bridge = Reflect.get(page, BRIDGE) as Bridge | undefined;
const root = frameElement?.getRootNode() as ShadowRoot | undefined;

// A page in an inner frame shows no frame, and lends no bridge.
if (bridge && root) {
  const scene: Scene = { page, bridge, root, html: root.querySelector('pf-html') ?? undefined };
  const write = document.write.bind(document);
  standForPage(scene);
  if (!scene.html) shareGlobals(scene);
  routeListeners(scene);
  standForFrame(scene);
  attachHandlers(scene);
  writeScripts(scene, write);
}
