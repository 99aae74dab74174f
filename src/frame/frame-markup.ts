/** Prepares a rendered layout so that it can be inserted into any page. */
import { type CheerioAPI, load } from 'cheerio';
import type { Element } from 'domhandler';
import { RESERVED } from '../config/app-schema.ts';
import { mapSrcset, URL_ATTRIBUTE_NAMES, URL_ATTRIBUTES } from '../http/url-attributes.ts';
import { escapeHtml, toAscii } from '../rewrite/markup.ts';
import { SCRIPT_HOST, SITE_PREFIX } from '../rewrite/script-settings.ts';
import type { PolicySource } from './csp.ts';
import { fitThemeCss } from './shadow/css.ts';
import { moveScriptsToHost } from './shadow/scripts.ts';
import type { FrameAsset } from './theme/theme.ts';

const XML_NAME = /^[a-z_][\w.-]*$/i;
const NAMESPACES = { svg: 'http://www.w3.org/2000/svg', math: 'http://www.w3.org/1998/Math/MathML' };

/** Serialises the frame as XML, less names such as `@click` or `o:p`. One would make the whole page fail to parse. */
function toXml($: CheerioAPI): string {
  for (const element of $<Element, string>('*')) {
    if (!XML_NAME.test(element.name)) element.name = 'span';
    for (const name of Object.keys(element.attribs))
      if (!XML_NAME.test(name) || name === 'xmlns') delete element.attribs[name];
  }
  for (const [name, namespace] of Object.entries(NAMESPACES)) $(name).attr('xmlns', namespace);
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones that XML forbids
  return $.xml().replace(/[\0-\x08\v\f\x0e-\x1f]/g, '');
}

export interface Frame {
  /** For the end of the head. */
  head: string;
  /** For the start of the body. */
  body: string;
  /** The paths on the site that the frame links to or loads. */
  links: string[];
  /** What a Content-Security-Policy must admit besides the frame's assets. */
  sources: PolicySource[];
}

export interface FrameOptions {
  xml: boolean;
  /** Set for a page with a `<base>`, which would send the frame's links to another host or window. */
  origin: string | undefined;
}

export const PLAIN: FrameOptions = { xml: false, origin: undefined };

interface FrameParts {
  /** The addresses of the stylesheets for the page's own document, and of the one for the frame. */
  pageCss: string[];
  frameCss: string;
  scriptHost: string;
  /** The form that an asset of the theme takes inside the frame, if it has another. */
  inFrame(url: string): FrameAsset | undefined;
  /** The site's path for an address that is the site's, or an app's on its backend. */
  toSite(url: string): string;
  sources: PolicySource[];
}

const SITE_PATH = /^\/(?!\/)/;

export function stylesheetLink(url: string, origin = ''): string {
  return `<link rel="stylesheet" href="${origin}${url}" data-pseudoframe=""/>`;
}

/** A browser would find the frame's stylesheets only after the head's scripts have run, a round trip later. */
function preloadLinks($: CheerioAPI, origin = ''): string {
  const links = $(
    `link[rel=stylesheet][href^="${RESERVED}/"]:not([crossorigin], [integrity], [media=print])`,
  );
  const urls = new Set([...links].map(({ attribs }) => toAscii(escapeHtml(attribs.href as string))));
  return [...urls]
    .map((url) => `<link rel="preload" as="style" href="${origin}${url}" data-pseudoframe=""/>`)
    .join('');
}

function sourcesIn($: CheerioAPI): PolicySource[] {
  const sources = URL_ATTRIBUTES.flatMap(([selector, name, kind]) => {
    // The frame's scripts run in an iframe with a policy of its own, and plug-ins are never admitted.
    if (kind === 'link' || kind === 'base' || kind === 'script' || kind === 'object') return [];
    return [...$<Element, string>(selector)].flatMap(({ attribs }): PolicySource[] => {
      const [source] = /^(?:https?:)?\/\/[^/?#]+|^\/[^?#]*/i.exec(attribs[name] ?? '') ?? [];
      if (source === undefined) return [];
      return [[kind, source.startsWith(`${RESERVED}/`) ? `${RESERVED}/` : source.replace(/^\/\//, '')]];
    });
  });
  if ($(`[${SCRIPT_HOST}]`).length > 0) sources.push(['frame', `${RESERVED}/`]);
  return [...new Map(sources.map((source) => [source.join(), source])).values()];
}

/** Returns what the theme's stylesheets and `<style>`s have for the page's head. */
function fitThemeAssets($: CheerioAPI, { inFrame }: FrameParts, origin: string | undefined): string {
  let head = '';
  for (const { name, attribs } of $('link[href], script[src]')) {
    const attribute = name === 'link' ? 'href' : 'src';
    const asset = inFrame(attribs[attribute] ?? '');
    if (asset) attribs[attribute] = asset.url;
    if (asset?.documentCss) head += stylesheetLink(asset.documentCss, origin);
  }
  for (const style of $('style')) {
    const { css, documentCss } = fitThemeCss($(style).text());
    $(style).text(css);
    if (documentCss) head += toAscii(`<style data-pseudoframe="">${documentCss}</style>`);
  }
  return head;
}

/**
 * Returns the site's paths that the frame leads to, which no app can then claim. A design has too many for that,
 * and they change, so its links tell the gateway that they are no app's strays by leaving out the Referer's path.
 * A form cannot do that, and goes by way of `SITE_PREFIX`.
 */
function registerLinks($: CheerioAPI, { toSite }: FrameParts): string[] {
  const links: string[] = [];
  const inDesign = new Set($('pf-html *'));
  for (const element of $<Element, string>(URL_ATTRIBUTE_NAMES.map((name) => `[${name}]`).join())) {
    const { attribs } = element;
    for (const name of URL_ATTRIBUTE_NAMES.filter((one) => attribs[one])) {
      if (inDesign.has(element)) attribs[name] = toSite(attribs[name] as string);
      const url = attribs[name] as string;
      if (!SITE_PATH.test(url) || url.startsWith(`${RESERVED}/`)) continue;
      if (!inDesign.has(element)) links.push(url);
      else if (name.endsWith('action')) attribs[name] = SITE_PREFIX + url;
      else attribs.referrerpolicy ??= 'origin';
    }
  }
  return links;
}

/** Writes the site's origin into each link and load, so that the page's `<base>` has no effect on the frame. */
function makeAbsolute($: CheerioAPI, origin: string): void {
  const absolute = (url: string): string => (SITE_PATH.test(url) ? origin + url : url);
  for (const { attribs } of $<Element, string>('*')) {
    for (const name of URL_ATTRIBUTE_NAMES) if (attribs[name]) attribs[name] = absolute(attribs[name]);
    if (attribs.srcset) attribs.srcset = mapSrcset(attribs.srcset, absolute);
  }
  $('a:not([target]), form:not([target])').attr('target', '_self');
}

export function finishFrame(rendered: string, parts: FrameParts, { xml, origin }: FrameOptions): Frame {
  // Parsing also closes whatever the layout left open, which would otherwise swallow the page.
  const $ = load(`<link rel="stylesheet" href="${parts.frameCss}">${rendered}`, null, false);
  if ($('slot:not([name])').length === 0) $.root().append('<slot></slot>');
  if ($('[data-skip], pf-room').length > 0)
    $('slot:not([name])').before('<i data-skip-to="" tabindex="-1"></i>');
  // With no script to measure a design, the first slot wins, and the app simply flows in the content element.
  if (!xml) $('pf-room').html('<noscript><slot></slot></noscript>');
  // A form is sent in its page's encoding, which here is the app's.
  $('form:not([accept-charset])').attr('accept-charset', 'UTF-8');
  const themeHead = fitThemeAssets($, parts, origin);
  moveScriptsToHost($, parts.scriptHost);
  const links = registerLinks($, parts);
  const sources = [...sourcesIn($), ...parts.sources];
  const preloads = preloadLinks($, origin);
  if (origin) makeAbsolute($, origin);
  const markup = toAscii(xml ? toXml($) : $.html()).replace(/^[ \t]*\n/gm, '');
  return {
    head: themeHead + parts.pageCss.map((url) => stylesheetLink(url, origin)).join('') + preloads,
    body: flat(`<template shadowrootmode="open" data-pseudoframe="">${markup}</template>`),
    links,
    sources,
  };
}

/** Copies ASCII into a flat one-byte string. V8 would otherwise widen every page that it is joined to. */
function flat(ascii: string): string {
  return Buffer.from(ascii, 'latin1').toString('latin1');
}
