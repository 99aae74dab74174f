/** Makes the script host's `window` answer as the real one does, and brings it the real events. */

import { forward, type HostContext, override } from './context.ts';

const OF_THE_PAGE =
  'innerWidth innerHeight scrollX scrollY pageXOffset pageYOffset scroll scrollTo scrollBy matchMedia history ' +
  'getComputedStyle getSelection requestAnimationFrame cancelAnimationFrame customElements print';
/** The frame's nodes and events are the page's, so `instanceof` needs the page's classes. */
const CLASS =
  /^(?:\w*(?:Element|Event|Observer)|Node|NodeList|HTMLCollection|Text|DocumentFragment|ShadowRoot|FontFace)$/;

export function emulateWindow(context: HostContext): void {
  const { page } = context;
  forward(window, () => page, OF_THE_PAGE, context);
  const viewport = 'width height scale offsetLeft offsetTop addEventListener removeEventListener';
  if (visualViewport) forward(visualViewport, () => page.visualViewport as object, viewport, context);
  for (const name of Object.getOwnPropertyNames(window).filter((one) => CLASS.test(one)))
    Reflect.set(window, name, Reflect.get(page, name));
  const { IntersectionObserver } = page;
  window.IntersectionObserver = new Proxy(IntersectionObserver, {
    construct: (_, args) => context.bridge.unhooked(() => Reflect.construct(IntersectionObserver, args)),
  });
}

/** Copies globals both ways: a theme's script may use the app's, and markup that a rule inserts may call the theme's. */
export function shareGlobals(context: HostContext): void {
  const share = (from: object, to: object): void => {
    for (const name of Object.keys(from).filter((one) => !(one in to) && !/^\d/.test(one)))
      Reflect.set(to, name, Reflect.get(from, name));
  };
  share(context.page, window);
  addEventListener('DOMContentLoaded', () => share(window, context.page));
}

/** A widget's iframe in the frame has the page for its parent, and so has the host. What they post is the host's. */
export function routeMessages({ page, scope, html }: HostContext): void {
  const isInside = (source: Window): boolean =>
    source === window ||
    [...scope.querySelectorAll('iframe')].some(({ contentWindow }) => contentWindow === source) ||
    (source.parent && source.parent !== source && isInside(source.parent));
  const repeat = (event: MessageEvent): void => {
    const { data, origin, source, ports } = event;
    if (!source || !isInside(source as Window)) return;
    if (html) event.stopImmediatePropagation();
    const copy = new MessageEvent('message', { data, origin, ports: [...ports] });
    // Firefox's constructor takes no window of another site.
    override(copy, { source });
    dispatchEvent(copy);
  };
  page.addEventListener('message', repeat, true);
}

// Listeners on the host's `document` and `window` get the events of the frame and of the real window.

/** Events that are not forwarded, because the script host fires its own, in the right order with its scripts. */
const OWN = /^(?:DOMContentLoaded|readystatechange|load|error|message|unhandledrejection)$/;
const OF_THE_WINDOW =
  /^(?:scroll|scrollend|resize|hashchange|popstate|orientationchange|visibilitychange|page(?:show|hide))$/;
const OUTSIDE_CLICKS = ['click', 'mousedown', 'pointerdown'];

function routeFrom(target: EventTarget, { page, scope }: HostContext): void {
  const { addEventListener, removeEventListener } = EventTarget.prototype;
  const wrappers = new WeakMap<object, EventListener>();
  const wrapperFor = (listener: EventListenerOrEventListenerObject): EventListener => {
    const wrapper =
      wrappers.get(listener) ??
      ((event: Event): void => {
        if (typeof listener === 'function') listener.call(target, event);
        else listener.handleEvent(event);
      });
    wrappers.set(listener, wrapper);
    return wrapper;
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
      change.call(OF_THE_WINDOW.test(type) ? page : scope, type, wrapperFor(listener), options);
    };
  override(target, {
    addEventListener: route(addEventListener),
    removeEventListener: route(removeEventListener),
  });
}

export function routeListeners(context: HostContext): void {
  const { page, scope, bridge } = context;
  for (const type of ['scroll', 'resize'] as const)
    page.addEventListener(type, (event) =>
      (window[`on${type}`] as EventListener | null)?.call(window, event),
    );
  // A click in the app closes the design's open menu, as a click in its content would.
  const room = scope.querySelector('pf-room');
  for (const type of room ? OUTSIDE_CLICKS : []) {
    const repeat = (event: Event): void => {
      if (event.isTrusted && !bridge.isInFrame(event.composedPath()[0] as Node))
        room?.dispatchEvent(new MouseEvent(type, { bubbles: true }));
    };
    page.addEventListener(type, repeat, true);
  }
  routeFrom(document, context);
  routeFrom(window, context);
}
