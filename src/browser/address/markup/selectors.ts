/** Scripts look for elements by the URLs that the app wrote, as a bundle's loader does for `link[href="/a.css"]`. */

import type { MapUrl } from '../../../rewrite/rewriter.ts';
import { interceptCall } from '../../intercept.ts';
import { editArgument } from '../hooks.ts';
import type { Urls } from '../urls.ts';

/** A string is matched first, so that nothing inside one is taken for a selector. */
const STRING = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;
const URL_TEST = new RegExp(
  String.raw`${STRING}|\\.|\[\s*(href|src|action)\s*([$*^]?=)\s*(${STRING}|(?:[^\s\]\\]|\\.)+)(\s*[is])?\s*\]`,
  'gi',
);

function unescaped(value: string): string {
  return value
    .replace(/^["'](.*).$/s, '$1')
    .replace(/\\(?:([\da-f]{1,6})\s?|(.))/gis, (_, hex?: string, character = '') =>
      hex ? String.fromCodePoint(Number.parseInt(hex, 16)) : character,
    );
}

/** Makes a selector such as `a[href^="/users"]` match against the app's form of each URL. */
function selectorToSite(selector: string, urls: Urls, toSite: MapUrl): string {
  if (!selector.includes('/')) return selector;
  return selector.replace(URL_TEST, (test, name?: string, operator = '', written = '', flag = '') => {
    if (!name) return test;
    const url = unescaped(written);
    const mapped = toSite(url);
    if (mapped === url) return test;
    const inSiteForm = `[${name}${operator}${JSON.stringify(mapped)}${flag}]`;
    if (operator !== '^=') return `:is(${inSiteForm},${test})`;
    // Detached elements have the app's form. But `/a` must not match the mount `/app`.
    const mountPrefix = JSON.stringify(urls.toSite(url.replace(/(^|[^/])\/(?!\/).*/s, '$1/')));
    return `:is(${inSiteForm},${test}:not([${name}^=${mountPrefix}]))`;
  });
}

/** A script that sees the mount may also be looking for a link to the rest of the site, so that is left to it. */
export function mapSelectors(urls: Urls, hidesMount: boolean): void {
  const toSite = hidesMount ? urls.ownToSite : urls.toSite;
  const selects = editArgument(0, (selector) => selectorToSite(selector, urls, toSite));
  for (const owner of [Document.prototype, DocumentFragment.prototype, Element.prototype])
    for (const name of ['querySelector', 'querySelectorAll', 'matches', 'webkitMatchesSelector', 'closest'])
      interceptCall(owner, name, selects);
}
