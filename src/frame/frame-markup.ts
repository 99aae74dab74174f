/** Makes a rendered layout fit to be spliced into any page. */
import { load } from 'cheerio';
import { toAscii } from '../rewrite/markup.ts';

export interface Frame {
  /** For the end of the head. */
  head: string;
  /** For the start of the body. */
  body: string;
  /** The paths on the site that the frame links to or loads. */
  links: string[];
}

export interface Setting {
  xml: boolean;
  /** Set for a page with a `<base>`, which would send the frame's links to another host or window. */
  origin: string | undefined;
}

export function stylesheetLink(url: string, origin = ''): string {
  return `<link rel="stylesheet" href="${origin}${url}" data-pseudoframe=""/>`;
}

export function finishFrame(
  rendered: string,
  styles: { page: string[]; frame: string },
  { xml, origin }: Setting,
): Frame {
  // Parsing also closes whatever the layout left open, which would otherwise swallow the page.
  const $ = load(`<link rel="stylesheet" href="${styles.frame}">${rendered}`, null, false);
  if ($('slot:not([name])').length === 0) $.root().append('<slot></slot>');
  if ($('[data-skip]').length > 0) $('slot:not([name])').before('<i data-skip-to="" tabindex="-1"></i>');
  const links: string[] = [];
  for (const element of $('[href], [src], [action]')) {
    for (const name of ['href', 'src', 'action']) {
      const url = element.attribs[name];
      if (!url || !/^\/(?!\/)/.test(url)) continue;
      links.push(url);
      if (origin) element.attribs[name] = origin + url;
    }
  }
  if (origin) $('a:not([target]), form:not([target])').attr('target', '_self');
  if (xml) $('svg').attr('xmlns', 'http://www.w3.org/2000/svg');
  const markup = xml ? $.xml() : $.html();
  return {
    head: styles.page.map((url) => stylesheetLink(url, origin)).join(''),
    body: `<template shadowrootmode="open" data-pseudoframe="">${toAscii(markup).replace(/^[ \t]*\n/gm, '')}</template>`,
    links,
  };
}
