import { editArgument, intercept } from './hooks.ts';
import { isUnder, type MapUrl } from './urls.ts';

/** Maps the URLs that scripts fetch and navigate to. */
export function mapRequests(map: MapUrl, mount: string): void {
  for (const name of 'fetch open Request EventSource WebSocket Worker SharedWorker'.split(' ')) {
    intercept(window, name, editArgument(0, map));
  }
  intercept(Navigator.prototype, 'sendBeacon', editArgument(0, map));
  intercept(XMLHttpRequest.prototype, 'open', editArgument(1, map));
  intercept(History.prototype, 'pushState', editArgument(2, map));
  intercept(History.prototype, 'replaceState', editArgument(2, map));

  // A link's URL was settled when it was written. One that still names the site outside the mount is meant
  // to leave, and without a Referer the gateway will not take it for a stray.
  let clicked: string | undefined;
  for (const type of ['click', 'pointerdown']) {
    const onUse = (event: Event): void => {
      const link = (event.composedPath() as HTMLAnchorElement[]).find((node) => node.pathname);
      clicked = link?.href;
      if (
        link?.getAttribute('href')?.includes(`//${location.host}`) &&
        !isUnder(link.pathname, mount) &&
        !link.isContentEditable
      ) {
        link.referrerPolicy = 'no-referrer';
      }
    };
    addEventListener(type, onUse, true);
  }

  // `location` cannot be intercepted, but its navigations can be cancelled. Where they cannot, they are strays.
  window.navigation?.addEventListener('navigate', (event) => {
    const { destination, navigationType } = event;
    const url = map(destination.url);
    const byScript = !event.userInitiated && !event.formData && destination.url !== clicked;
    if (url === destination.url || !byScript || !/push|replace/.test(navigationType)) return;
    event.preventDefault();
    location[navigationType === 'push' ? 'assign' : 'replace'](url);
  });
}
