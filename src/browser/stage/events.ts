/** Brings the frame's and the real window's events to listeners on the stage's `document` and `window`. */
import { override, type Scene } from './scene.ts';

/** These the stage has by itself, in the right order with its scripts. */
const OWN = /^(?:DOMContentLoaded|readystatechange|load|error|message|unhandledrejection)$/;
const OF_THE_WINDOW =
  /^(?:scroll|scrollend|resize|hashchange|popstate|orientationchange|visibilitychange|page(?:show|hide))$/;
const OUTSIDE_CLICKS = ['click', 'mousedown', 'pointerdown'];

function routeFrom(target: EventTarget, { page, root, bridge, html }: Scene): void {
  const { addEventListener, removeEventListener } = EventTarget.prototype;
  const standIns = new WeakMap<object, EventListener>();
  const standInFor = (listener: EventListenerOrEventListenerObject): EventListener => {
    const standIn =
      standIns.get(listener) ??
      ((event: Event): void => {
        // The app's events pass through the frame's shadow root on their way up.
        const isApps = event.currentTarget === root && !bridge.isInFrame(event.target as Node);
        if (html && isApps) return;
        if (typeof listener === 'function') listener.call(target, event);
        else listener.handleEvent(event);
      });
    standIns.set(listener, standIn);
    return standIn;
  };
  const route =
    (change: typeof addEventListener) =>
    (
      type: string,
      listener: EventListenerOrEventListenerObject | null,
      options?: AddEventListenerOptions,
    ): void => {
      // A script may also dispatch any event at `document` itself.
      change.call(target, type, listener, options);
      if (!listener || OWN.test(type)) return;
      change.call(OF_THE_WINDOW.test(type) ? page : root, type, standInFor(listener), options);
    };
  override(target, {
    addEventListener: route(addEventListener),
    removeEventListener: route(removeEventListener),
  });
}

export function routeListeners(scene: Scene): void {
  const { page, root, bridge } = scene;
  for (const type of ['scroll', 'resize'] as const)
    page.addEventListener(type, (event) =>
      (window[`on${type}`] as EventListener | null)?.call(window, event),
    );
  // A click in the app closes the design's open menu, as a click in its content would.
  const room = root.querySelector('pf-room');
  for (const type of room ? OUTSIDE_CLICKS : []) {
    const repeat = (event: Event): void => {
      if (event.isTrusted && !bridge.isInFrame(event.composedPath()[0] as Node))
        room?.dispatchEvent(new MouseEvent(type, { bubbles: true }));
    };
    page.addEventListener(type, repeat, true);
  }
  routeFrom(document, scene);
  routeFrom(window, scene);
}
