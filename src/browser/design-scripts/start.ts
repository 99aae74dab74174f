/** The page's side of the script host: it starts the host, and lets it reach the page without our hooks. */

import { BRIDGE, SCRIPT_HOST } from '../../rewrite/script-settings.ts';
import { asSite, markSite } from '../address/hooks.ts';
import { attachFrame, frameRoot } from '../frame/shadow.ts';
import { guarded, interceptGetter } from '../intercept.ts';
import { isInFrame, rootElement } from '../natives.ts';
import { withRealWindow } from '../window/room.ts';
import { onUpdate } from '../window/updates.ts';
import type { Bridge } from './context.ts';

let hostDocument: Document | undefined;
/** The element that holds the host, and the node that the host listens to. */
let running: { holder: HTMLElement; scope: Node } | undefined;

const bridge: Bridge = {
  unhooked: (work) => asSite(() => withRealWindow(work)),
  markSite,
  isInFrame,
  frameRoot: frameRoot as () => ShadowRoot,
  ownFrameNodes(owner) {
    if (!hostDocument)
      interceptGetter(Node.prototype, 'ownerDocument', (node, _, original) =>
        isInFrame(node) ? hostDocument : original(),
      );
    hostDocument = owner;
  },
};

/**
 * Safe to call again and again. The host stands after the body, because an iframe that is moved starts again, and
 * apps that use Turbo replace their body at every click.
 */
function start(): void {
  const root = frameRoot();
  if (!root) return;
  if (running?.holder.isConnected && running.scope.getRootNode() === root) return;
  const mark = root.querySelector(`:host>[${SCRIPT_HOST}]`);
  if (!mark) return;
  running?.holder.remove();
  const holder = document.createElement('pf-scripts');
  const host = document.createElement('iframe');
  // On Back, WebKit loads into a frame the address that the frame of that name last had, which is the page's.
  host.name = `pf${Math.random()}`;
  holder.style.setProperty('display', 'none', 'important');
  holder.attachShadow({ mode: 'closed' }).append(host);
  Reflect.set(host, BRIDGE, bridge);
  Object.defineProperty(mark, 'contentWindow', { get: () => host.contentWindow, configurable: true });
  running = { holder, scope: root.querySelector('pf-view') ?? root };
  asSite(() => {
    host.src = location.origin + mark.getAttribute(SCRIPT_HOST);
    rootElement().append(holder);
  });
}

export function keepScriptHost(): void {
  onUpdate(start);
  // A tab in the background is not painted, and so gets no updates.
  for (const step of [attachFrame, start]) addEventListener('DOMContentLoaded', guarded(step));
}
