/** Feeds, sitemaps, search descriptions, WebDAV listings, SVG and web manifests. */
import { type MapUrl, PatternRewriter, type Rewriter } from './rewriter.ts';
import { mapEscaped } from './script.ts';

const LINKING_ROOTS = /^(rss|feed|RDF|opml|rsd|urlset|sitemapindex|OpenSearchDescription|multistatus|svg)$/;
const PROLOG = /<\?[\s\S]*?\?>|<!--[\s\S]*?-->|<![^>]*>/g;

/** Whether XML that starts like this is a format whose URLs are known. Undefined: too little to tell. */
export function holdsLinks(lead: string): boolean | undefined {
  const root = /^[^<]*<(?:[\w.-]+:)?([\w.-]+)[\s/>]/.exec(lead.replace(PROLOG, ''))?.[1];
  return root === undefined ? undefined : LINKING_ROOTS.test(root);
}

// An entry's HTML is escaped or in CDATA, so attributes are matched wherever they stand.
const ATTRIBUTE = String.raw`[\s:](?:href|src|url|template|about|resource|base|xmlUrl|htmlUrl|apiLink)=(?:["']|&quot;|&#0?3[49];)`;
const ELEMENT = String.raw`<(?:\w{1,16}:)?(?:link|guid|id|comments|commentRss|url|uri|loc|icon|logo|docs|href|Image|SearchForm|homePageLink)(?:\s[^<>]{0,200})?>\s{0,40}(?:<!\[CDATA\[)?`;
const XML_URL = new RegExp(String.raw`(${ATTRIBUTE}|${ELEMENT})([^\s"'<>&\]]{1,400})`, 'g');

/** Mapping needs only the start of a URL, so matches can be kept short. */
export function feedRewriter(map: MapUrl): Rewriter {
  return new PatternRewriter(XML_URL, 720, ([, lead, url = '']) => lead + map(url));
}

const MANIFEST_URL = /("(?:start_url|scope|id|src|url|action)"\s{0,20}:\s{0,20}")([^"]{1,400})/g;

export function manifestRewriter(map: MapUrl): Rewriter {
  return new PatternRewriter(MANIFEST_URL, 460, ([, lead, url = '']) => lead + mapEscaped(url, map));
}
