/** Values that appear both as a header and as a `<meta>` tag or an attribute. */
import type { MapUrl } from './rewriter.ts';

export function mapRefresh(value: string, map: MapUrl): string {
  const lead = /^\s*[\d.]+(?:\s*[;,]\s*|\s+)(?:url\s*=\s*)?["']?/i.exec(value)?.[0];
  if (lead === undefined) return value;
  const end =
    /["']$/.test(lead) && value.endsWith(lead.slice(-1))
      ? Math.max(value.length - 1, lead.length)
      : value.length;
  return lead + map(value.slice(lead.length, end)) + value.slice(end);
}

/** A candidate's URL runs to the next space, so it may hold commas; its descriptor runs to the next comma. */
export function mapSrcset(value: string, map: MapUrl): string {
  return value.replace(
    /([^\t\n\f\r ,][^\t\n\f\r ]*)((?<!,)[^,]*)?/g,
    (_, url: string, descriptor = '') => map(url) + descriptor,
  );
}

const KEEPS_PATH_ON_SITE = new Map([
  ['no-referrer', 'same-origin'],
  ['never', 'same-origin'],
  ['none', 'same-origin'],
  ['origin', 'origin-when-cross-origin'],
  ['strict-origin', 'strict-origin-when-cross-origin'],
]);

/** Strays are found by their Referer. Other origins learn no more than under the app's own policy. */
export function relaxReferrerPolicy(value: string): string {
  return value.replace(/[\w-]+/g, (policy) => KEEPS_PATH_ON_SITE.get(policy.toLowerCase()) ?? policy);
}
