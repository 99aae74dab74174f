/** Shortens a new visitor's wait for the frame's files, on the two kinds of page where they cost whole round trips. */
import { RESERVED } from '../../config/app-schema.ts';
import { POLICY_HEADERS } from '../../http/csp.ts';
import type { HeaderList } from '../../http/header-list.ts';
import { toAscii } from '../../rewrite/markup.ts';
import { ROOM_STYLESHEET } from '../../rewrite/script-settings.ts';
import type { Assets } from '../theme/assets.ts';

/** One of our stylesheets, as a frame or a site page links to it. */
const OWN_LINK = new RegExp(
  `<link rel="(stylesheet|preload)"(?: as="style")? href="(${RESERVED}/[\\w.-]+)"(?: data-pseudoframe="")?/?>`,
  'g',
);

/** The Link header for an XHTML page. A browser's XML parser asks for one file at a time, and does not look ahead. */
export function preloadHeader(scriptUrl: string | undefined, head: string): string {
  const styles = [...head.matchAll(OWN_LINK)].map(([, , url]) => `<${url}>; rel=preload; as=style`);
  return [...(scriptUrl ? [`<${scriptUrl}>; rel=preload; as=script`] : []), ...styles].join(', ');
}

/** What our script must come before. A match in ordinary text only leaves the page as every other is. */
const NEEDS_SCRIPT_FIRST = new RegExp(
  [
    // The app's own code, other documents, styles that are not here to be read, and UTF-16.
    /<(?:script|i?frame|object|embed|base)|\son\w{1,40}\s*=|javascript:|stylesheet|@import|security-policy|\0/,
    // Boxes and lengths that depend on the window.
    /<dialog|popover|position\s*:|transform\s*:|overflow(?:-y)?\s*:\s*(?:hidden|clip)|\d[dsl]?v(?:[whib]|min|max)\b/,
    /(?:@media|\smedia\s*=)[^{>]{0,200}(?:width|height|aspect|orientation)/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'i',
);

const ROOT_SELECTOR = /\bhtml|:root|(?<![/*])\*(?![/*])/i;
const BOX_PROPERTY = /margin|padding|border|width|height/i;

/** Whether the root element may have a size or edges of its own, which the script must add to the room's. */
function stylesRootBox(markup: string): boolean {
  const parts = markup.split('{');
  return (
    /style/i.test(/<html[^>]*/i.exec(markup)?.[0] ?? '') ||
    parts.slice(1).some((block, index) => {
      const selector = parts[index]?.split(/[<}]/).at(-1) ?? '';
      return ROOT_SELECTOR.test(selector) && BOX_PROPERTY.test(block.split('}', 1)[0] as string);
    })
  );
}

const LONGEST_PAGE = 64 * 1024;
const LONGEST_STYLESHEET = 16 * 1024;

export interface WholePage {
  html: string;
  /** The two pieces of `html` that are our script's tag and the frame. */
  script: string;
  frame: string;
}

/** Whether a browser comes from outside the site. One that follows a link within it has our files already. */
export function isArriving(request: Record<string, unknown>): boolean {
  const from = request['sec-fetch-site'];
  return request['sec-fetch-dest'] === 'document' && (from === 'none' || from === 'cross-site');
}

/**
 * Makes a page with no script and no stylesheet of its own paint with no further request, as it does alone: our styles
 * are written into it, and our script is deferred. Any other page is returned as it is.
 */
export function withoutBlockingRequests(
  { html, script, frame }: WholePage,
  userAgent: string,
  headers: HeaderList,
  assets: Assets,
): string {
  const limitsStyles = POLICY_HEADERS.some((name) =>
    /(?:default|style)-src/i.test(headers.getAll(name).join()),
  );
  const at = html.indexOf(frame);
  if (html.length > LONGEST_PAGE || limitsStyles || at < 0) return html;
  const [head, rest] = [html.slice(0, at), html.slice(at + frame.length)];
  // On a phone, the script zooms the frame of a page that is laid out wide.
  if (/Mobi|Android/.test(userAgent) && !/initial-scale\s*=\s*1(?:\.0)?(?![\d.])/i.test(head)) return html;

  const cssOf = (url: string): string | undefined => {
    const body = assets.find(url)?.body;
    return body && body.length <= LONGEST_STYLESHEET && !body.includes('</') ? body.toString() : undefined;
  };
  const asText = (tag: string, rel: string, url: string): string =>
    rel === 'preload' || url.startsWith(ROOM_STYLESHEET) ? '' : (cssOf(url) ?? tag);
  const appMarkup = head.replace(script, '').replace(OWN_LINK, asText) + rest;
  if (NEEDS_SCRIPT_FIRST.test(appMarkup) || stylesRootBox(appMarkup)) return html;

  const inline = (tag: string, rel: string, url: string): string => {
    const css = cssOf(url);
    if (css === undefined) return tag;
    return rel === 'preload' ? '' : toAscii(`<style data-pseudoframe="" data-href="${url}">${css}</style>`);
  };
  // The next page links to the stylesheets, and should find them in the browser's cache.
  const prefetch = (tag: string, rel: string, url: string): string =>
    `${inline(tag, rel, url)}<link rel="prefetch" href="${url}" data-pseudoframe=""/>`;
  const deferred = head.replace(script, () => script.replace('<script', '<script defer'));
  return deferred.replace(OWN_LINK, prefetch) + frame.replace(OWN_LINK, inline) + rest;
}
