/** Feeds, sitemaps, search descriptions, SVG and web manifests. */
import { hrefRewriter, hrefsToSite } from './dav.ts';
import { type MapUrl, PatternRewriter, type Rewriter } from './rewriter.ts';
import { mapEscaped } from './script.ts';
import type { UrlMap } from './url-map.ts';

const LINKING_ROOTS = /^(rss|feed|RDF|opml|rsd|urlset|sitemapindex|OpenSearchDescription|svg)$/;
const DAV_ROOTS = /^(multistatus|prop|mkcol-response|mkcalendar-response|schedule-response)$/;
const PROLOG = /<\?[\s\S]*?\?>|<!--[\s\S]*?-->|<![^>]*>/g;

/** The local name of the root of XML that starts like this. Undefined: too little to tell. */
export function rootOf(lead: string): string | undefined {
  return /^[^<]*<(?:[\w.-]+:)?([\w.-]+)[\s/>]/.exec(lead.replace(PROLOG, ''))?.[1];
}

/** Undefined unless the root is that of a format whose URLs are known. */
export function xmlRewriter(root: string, map: UrlMap): Rewriter | undefined {
  if (DAV_ROOTS.test(root)) return hrefRewriter(hrefsToSite(map, map.place ?? ''));
  return LINKING_ROOTS.test(root) ? feedRewriter(map.toSite) : undefined;
}

// An entry's HTML is escaped or in CDATA, so attributes are matched wherever they stand.
const ATTRIBUTE = String.raw`[\s:](?:href|src|url|template|about|resource|base|xmlUrl|htmlUrl|apiLink)=(?:["']|&quot;|&#0?3[49];)`;
const ELEMENT = String.raw`<(?:\w{1,16}:)?(?:link|guid|id|comments|commentRss|url|uri|loc|icon|logo|docs|href|Image|SearchForm|homePageLink)(?:\s[^<>]{0,200})?>\s{0,40}(?:<!\[CDATA\[)?`;
/** In any other attribute, or as the text of a link, a URL counts if it names a host. A namespace is only a name. */
const ANY_ATTRIBUTE = String.raw`\s(?!xmlns)[\w:.-]{1,40}=(?:["']|&quot;|&#0?3[49];)`;
const LINK_TEXT = String.raw`(?:>|&gt;)(?=http[^\s<>]{1,300}?(?:<|&lt;)/(?:a(?:>|&gt;)|\w{1,16}:))`;
const NAMING_A_HOST = `(?:${ANY_ATTRIBUTE}|${LINK_TEXT})(?=https?://)`;
const XML_URL = new RegExp(String.raw`(${ATTRIBUTE}|${ELEMENT}|${NAMING_A_HOST})([^\s"'<>&\]]{1,400})`, 'g');

/** Mapping needs only the start of a URL, so matches can be kept short. */
export function feedRewriter(map: MapUrl): Rewriter {
  return new PatternRewriter(XML_URL, 720, ([, lead, url = '']) => lead + map(url));
}

const MANIFEST_URL = /("(?:start_url|scope|id|src|url|action)"\s{0,20}:\s{0,20}")([^"]{1,400})/g;

export function manifestRewriter(map: MapUrl): Rewriter {
  return new PatternRewriter(MANIFEST_URL, 460, ([, lead, url = '']) => lead + mapEscaped(url, map));
}
