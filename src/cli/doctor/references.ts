import { load } from 'cheerio';
import { URL_ATTRIBUTES } from '../../http/url-attributes.ts';
import { CssRewriter } from '../../rewrite/lexers.ts';

/** The kinds of URL that the crawl looks at, in this order. */
const ROLES = ['link', 'form', 'frame', 'script', 'style', 'image'] as const;

export interface Reference {
  url: URL;
  /** `form` stands for any URL that is checked but must not be fetched, such as a link with `nofollow`. */
  role: (typeof ROLES)[number];
}

export function isPage(role: Reference['role']): boolean {
  return role === 'link' || role === 'frame';
}

export function isAsset(role: Reference['role']): role is 'script' | 'style' | 'image' {
  return role === 'script' || role === 'style' || role === 'image';
}

export interface Markup {
  references: Reference[];
  /** Content-Security-Policy values in meta tags. */
  policies: string[];
}

function resolveAll(written: string[], base: URL, role: Reference['role']): Reference[] {
  return written
    .filter((url) => !/^\s*(#|$)/.test(url) && URL.canParse(url, base.href))
    .map((url) => ({ url: new URL(url, base), role }))
    .filter(({ url }) => /^https?:$/.test(url.protocol));
}

export function readMarkup(html: string, page: URL): Markup {
  const $ = load(html);
  const written = $('base[href]').attr('href') ?? '';
  const base = URL.canParse(written, page.href) ? new URL(written, page) : page;
  $('link:not([rel~=stylesheet i])').remove();
  const references = ROLES.flatMap((role) =>
    URL_ATTRIBUTES.filter(([, name, kind]) => kind === role && /^(href|src|action)$/.test(name)).flatMap(
      ([selector, name]) =>
        [...$.root().find(selector)].flatMap((element) =>
          resolveAll(
            [element.attribs[name] ?? ''],
            base,
            $(element).is('a[rel~=nofollow i]') ? 'form' : role,
          ),
        ),
    ),
  );
  const policies = $('meta[http-equiv=content-security-policy i]')
    .toArray()
    .map(({ attribs }) => attribs.content ?? '');
  return { references, policies };
}

/** A stylesheet names many images that no page uses, so they are looked at but not fetched. */
export function readStylesheet(css: string, sheet: URL): Reference[] {
  const urls: string[] = [];
  const note = (url: string): string => {
    urls.push(url);
    return url;
  };
  new CssRewriter(note).write(css, true);
  return resolveAll(urls, sheet, 'form');
}
