import { interceptCall } from '../intercept.ts';
import { editArgument } from './hooks.ts';
import type { Urls } from './urls.ts';

/** Maps the URLs that scripts request, in a page or in a worker. */
export function mapRequests(urls: Urls): void {
  const first = editArgument(0, urls.toSite);
  for (const name of ['fetch', 'Request', 'EventSource', 'WebSocket', 'Worker', 'SharedWorker'])
    interceptCall(globalThis, name, first);
  // Workers have no beacons, a service worker has no XMLHttpRequest, and plain HTTP has no caches.
  if (globalThis.Navigator) interceptCall(Navigator.prototype, 'sendBeacon', first);
  if (globalThis.XMLHttpRequest)
    interceptCall(XMLHttpRequest.prototype, 'open', editArgument(1, urls.toSite));
  if (globalThis.Cache) mapCaches(urls);
}

/** A cache is keyed by URL, and is later asked about requests that were mapped. */
function mapCaches(urls: Urls): void {
  const first = editArgument(0, urls.ownToSite);
  for (const name of ['add', 'put', 'match', 'matchAll', 'delete', 'keys'])
    interceptCall(Cache.prototype, name, first);
  interceptCall(CacheStorage.prototype, 'match', first);
  interceptCall(Cache.prototype, 'addAll', (_, args, original) => {
    args[0] = Array.from(args[0] as Iterable<unknown>, (entry) =>
      entry instanceof Request ? entry : urls.ownToSite(`${entry}`),
    );
    return original();
  });
}
