/**
 * The script host is a hidden iframe that runs the scripts and handlers of a design or a theme, which the gateway
 * left inert in the frame's markup. There they have their own globals, the app's Content-Security-Policy does not
 * apply, and their requests are not mapped. `start.ts` starts it, and this file is served as `stage.js`.
 */

import { BRIDGE, HANDLERS } from '../../rewrite/script-settings.ts';
import { fitChanges } from './changes.ts';
import type { Bridge, HostContext } from './context.ts';
import { emulateDocument } from './document.ts';
import { emulateLocation } from './location.ts';
import { runAddedScripts, writeScripts } from './scripts.ts';
import { emulateWindow, routeListeners, routeMessages, shareGlobals } from './window.ts';

function attachHandlers({ scope }: HostContext): void {
  for (const element of scope.querySelectorAll(`[${HANDLERS}]`)) {
    const handlers = JSON.parse(element.getAttribute(HANDLERS) ?? '{}') as Record<string, string>;
    for (const [name, code] of Object.entries(handlers)) {
      const isLink = name === 'href';
      // Compiled when it is first needed, as a browser does, with the same objects in scope.
      const handle = (event: Event): void => {
        if (isLink) event.preventDefault();
        const run = new Function('event', `with(document)with(this.form||{})with(this){${code}\n}`);
        if (run.call(element, event) === false) event.preventDefault();
      };
      const target = element.nodeName === 'BODY' && /^on(load|resize|scroll)$/.test(name) ? window : element;
      target.addEventListener(isLink ? 'click' : name.slice('on'.length), handle);
    }
  }
}

const bridge = frameElement && (Reflect.get(frameElement, BRIDGE) as Bridge | undefined);

if (bridge) {
  const root = bridge.frameRoot();
  const html = root.querySelector<HTMLElement>('pf-html') ?? undefined;
  const scope = root.querySelector('pf-view') ?? root;
  const context: HostContext = { page: parent as HostContext['page'], bridge, scope, html };
  emulateLocation(context);
  runAddedScripts(context);
  emulateWindow(context);
  if (!html) shareGlobals(context);
  routeMessages(context);
  routeListeners(context);
  emulateDocument(context);
  if (html) fitChanges(html);
  attachHandlers(context);
  writeScripts(context);
}
