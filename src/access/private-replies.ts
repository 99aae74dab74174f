import type { HeaderList } from '../http/header-list.ts';
import { addVary } from '../proxy/response-headers.ts';

/** What tells a CDN or a proxy to keep a reply, whatever Cache-Control says. */
const FOR_SHARED_CACHES = /^(?:surrogate-control|x-accel-expires|edge-control|.+-cache-control)$/;
const DIRECTIVE = /(?:[^",]+|"[^"]*"?)+/g;
const SHARING = /^(?:public|private|s-maxage)\b/i;
/** What makes a page look right. To fetch it again whenever a cookie changes would cost much and hide little. */
const FURNITURE = /^(?:image\/|font\/|text\/css|(?:text|application)\/(?:x-)?(?:javascript|font))/i;

/** No shared cache may keep the reply, and the browser's own shows it to nobody who comes after. */
export function makePrivate(headers: HeaderList, status: number): void {
  for (const key of headers.keys.filter((one) => FOR_SHARED_CACHES.test(one))) headers.remove(key);
  const written = headers.keys.includes('cache-control') ? headers.getAll('cache-control').join() : undefined;
  // A 304 that says nothing leaves the stored reply's directives, which have been through here.
  if (written === undefined && status === 304) return;
  const kept = written?.match(DIRECTIVE)?.map((one) => one.trim()) ?? [];
  headers.set('Cache-Control', ['private', ...kept.filter((one) => one && !SHARING.test(one))].join(', '));
}

export function varyByVisitor(headers: HeaderList): void {
  const type = headers.get('content-type');
  if (type !== undefined && !FURNITURE.test(type)) addVary(headers, 'Cookie');
}
