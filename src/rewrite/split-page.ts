import { load } from 'cheerio';

export interface PageParts {
  /** As text, with character references decoded. */
  title: string;
  /** The markup of the head, without its title. */
  head: string;
  body: string;
  bodyAttributes: Record<string, string>;
}

/**
 * Splits a page as a browser would read it, so missing tags are no obstacle.
 *
 * @example
 * splitPage('<title>Hi</title><body bgcolor=white><p>Text')
 * // { title: 'Hi', head: '', body: '<p>Text</p>', bodyAttributes: { bgcolor: 'white' } }
 */
export function splitPage(html: string): PageParts {
  const $ = load(html);
  const title = $('title').not('svg title').first().remove().text().trim();
  return {
    title,
    head: $('head').html() ?? '',
    body: $('body').html() ?? '',
    bodyAttributes: { ...$('body').attr() },
  };
}
