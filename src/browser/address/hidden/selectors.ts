/** With `hideMount`, a selector such as `a[href^="/users"]` is matched against the app's form of each URL. Pure. */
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

export function selectorToSite(selector: string, urls: Urls): string {
  if (!selector.includes('/')) return selector;
  return selector.replace(URL_TEST, (test, name?: string, operator = '', written = '', flag = '') => {
    if (!name) return test;
    const url = unescaped(written);
    const mapped = urls.ownToSite(url);
    if (mapped === url) return test;
    const inSiteForm = `[${name}${operator}${JSON.stringify(mapped)}${flag}]`;
    if (operator !== '^=') return `:is(${inSiteForm},${test})`;
    // Detached elements have the app's form. But `/a` must not match the mount `/app`.
    const mountPrefix = JSON.stringify(urls.toSite(url.replace(/(^|[^/])\/(?!\/).*/s, '$1/')));
    return `:is(${inSiteForm},${test}:not([${name}^=${mountPrefix}]))`;
  });
}
