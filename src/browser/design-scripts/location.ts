/** Gives the script host the page's address, and makes its navigations the page's. */

import { VIEW_FUNCTION } from '../../rewrite/script-settings.ts';
import { guarded, interceptCall } from '../intercept.ts';
import { forward, type HostContext, override } from './context.ts';

/** An address that leads nowhere, so that the host stays where it is. */
const STAY = 'javascript:';

/**
 * `location` cannot be replaced, and a script from another host cannot be edited. So the host's own address is
 * kept the same as the page's, and its navigations are cancelled and repeated in the page.
 */
function followPage({ page, bridge }: HostContext): void {
  const replaceState = history.replaceState.bind(history);
  let following = false;
  const follow = guarded((): void => {
    if (closed || location.href === page.location.href) return;
    following = true;
    try {
      replaceState(null, '', page.location.href);
    } finally {
      following = false;
    }
  });
  follow();
  for (const type of ['popstate', 'hashchange']) page.addEventListener(type, follow, true);
  for (const name of ['pushState', 'replaceState']) {
    interceptCall(Object.getPrototypeOf(page.history), name, (_, __, original) => {
      original();
      follow();
    });
  }
  window.navigation?.addEventListener('navigate', (event) => {
    const { navigationType, destination, formData, downloadRequest } = event;
    if (following || navigationType === 'traverse' || formData || downloadRequest !== null) return;
    event.preventDefault();
    const method = ({ push: 'assign', replace: 'replace', reload: 'reload' } as const)[navigationType];
    bridge.unhooked(() => page.location[method](destination.url));
  });
}

/** The gateway edits the frame's own scripts to reach `location` through a function, as for `hideMount`. */
function offerLocation(context: HostContext): void {
  const { page, bridge } = context;
  const ofPage = Object.create(Location.prototype) as Location;
  const members =
    'href origin protocol host hostname port pathname search hash assign replace reload toString';
  forward(ofPage, () => page.location, members, context);
  const go = (url: unknown): boolean =>
    bridge.unhooked(() => Reflect.set(page.location, 'href', resolve(url)));
  const resolve = (url: unknown): string => new URL(`${url}`, page.location.href).href;
  override(ofPage, {
    get href() {
      return page.location.href;
    },
    set href(url: string) {
      go(url);
    },
    assign: go,
    replace: (url: unknown) => bridge.unhooked(() => page.location.replace(resolve(url))),
  });
  const view = (value: unknown, ...target: unknown[]): unknown => {
    // With a target, `value` is about to be assigned to it.
    if (target.length > 0) return target[0] === location && go(value) ? STAY : value;
    if (value === location) return ofPage;
    if (value !== window && value !== document) return value;
    return new Proxy(Object.create(null) as object, {
      get: (_, name) => (name === 'location' ? ofPage : Reflect.get(value as object, name)),
      set: (_, __, url) => go(url),
    });
  };
  Reflect.set(window, VIEW_FUNCTION, view);
}

/** Call it while `history` is still the host's own. */
export function emulateLocation(context: HostContext): void {
  followPage(context);
  offerLocation(context);
}
