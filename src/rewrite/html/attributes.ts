/** Maps the URLs in attribute values, in the headers that share their syntax, and in addresses shown for copying. */
import { mapSrcset, URL_ATTRIBUTE_NAMES } from '../../http/url-attributes.ts';
import { CssRewriter, ScriptRewriter } from '../lexers.ts';
import { type MapUrl, PatternRewriter, type Rewriter } from '../rewriter.ts';
import { attributeValue, type Tag } from './tag.ts';

export function mapRefresh(value: string, map: MapUrl): string {
  const lead = /^\s*[\d.]+(?:\s*[;,]\s*|\s+)(?:url\s*=\s*)?["']?/i.exec(value)?.[0];
  if (lead === undefined) return value;
  const end =
    /["']$/.test(lead) && value.endsWith(lead.slice(-1))
      ? Math.max(value.length - 1, lead.length)
      : value.length;
  return lead + map(value.slice(lead.length, end)) + value.slice(end);
}

const KEEPS_PATH_ON_SITE = new Map([
  ['no-referrer', 'same-origin'],
  ['never', 'same-origin'],
  ['none', 'same-origin'],
  ['origin', 'origin-when-cross-origin'],
  ['strict-origin', 'strict-origin-when-cross-origin'],
]);

/** Keeps the path in the Referer within the site, since strays are found by it. Other origins learn no more. */
export function relaxReferrerPolicy(value: string): string {
  return value.replace(/[\w-]+/g, (policy) => KEEPS_PATH_ON_SITE.get(policy.toLowerCase()) ?? policy);
}

/** How much of an address in text is read. Mapping needs only the start of a URL. */
const LONGEST = 400;
const ADDRESS = new RegExp(String.raw`https?://[^\s"'<>&[\]]{1,${LONGEST}}`, 'g');
const LEADING_ADDRESS = new RegExp(String.raw`^(\s{0,64})(${ADDRESS.source})`);
const REACH = LONGEST + 'https://'.length;

/** Looks ahead, after a link's start tag, for text that is certainly no address. */
export const NO_ADDRESS_NEXT = String.raw`(?!\s*(?:h(?:t|$)|$))`;

/** A field with no name is not submitted, and a read-only one is not edited: it holds a link to share. */
export function isForCopying(tag: Tag): boolean {
  if (tag.name !== 'input' && tag.name !== 'textarea') return false;
  return attributeValue(tag, 'readonly') !== undefined && !attributeValue(tag, 'name');
}

export function addressRewriter(map: MapUrl): Rewriter {
  return new PatternRewriter(ADDRESS, REACH, ([url]) => map(url));
}

/** Maps the text of a link, if that begins with an address. */
export function linkTextRewriter(map: MapUrl): Rewriter {
  let held: string | undefined = '';
  return {
    write(chunk, final): string {
      if (held === undefined) return chunk;
      const text = held + chunk;
      const mayGrow = !final && text.length < REACH + 64 && /^\s*(?:h\S*)?$/.test(text);
      held = mayGrow ? text : undefined;
      return mayGrow
        ? ''
        : text.replace(LEADING_ADDRESS, (_, space: string, url: string) => space + map(url));
    },
  };
}

/** What is done to the code written in a page, besides mapping its URLs. */
export interface InlineCode {
  /** Markup to put in front of a start tag. */
  before(tag: Tag): string;
  /** What edits the text of a `<script>` or a `<style>`. `mapUrls` would only map its URLs. `nested` is as in `srcdoc`. */
  filterFor(tag: Tag, mapUrls: Rewriter, nested: boolean): Rewriter | undefined;
  /** The final text of a handler or a `javascript:` URL, given its text before and after its URLs were mapped. */
  attribute(written: string, mapped: string): string;
}

export interface Links {
  code?: InlineCode | undefined;
  toSite: MapUrl;
  absoluteToSite: MapUrl;
  /** For a link, its text or an image, which a member may have written. */
  postedToSite?: MapUrl | undefined;
  /** For the address in a `<base>`, which changes what relative URLs mean. */
  baseToSite?: MapUrl | undefined;
  /** The app is below the root, so its strays are found by their Referer. */
  needsReferer: boolean;
  /** The visitor is signed in, so the site's files may need their cookies. */
  signedIn?: boolean | undefined;
  /** Edits a Content-Security-Policy given in a meta tag. */
  policy: (policy: string) => string;
}

export type AttributeEditor = (value: string, links: Links, tag: Tag) => string;

/** `code` is the attribute's value, after any mapping that only a URL needs. */
function editCode(value: string, code: string, links: Links): string {
  const mapped = code.includes('//')
    ? new ScriptRewriter(links.absoluteToSite, 'script').write(code, true)
    : code;
  return links.code?.attribute(value, mapped) ?? mapped;
}

function script(value: string, links: Links): string {
  return editCode(value, value, links);
}

const ENCODED_ADDRESS = /https?(:|%(?:25)?3A)(\/|%(?:25)?2F)\2(?:[\w.~:/-]|%(?:25)?(?:3A|2F)){1,400}/gi;

/** A bookmarklet is often percent-encoded, which hides its strings. Each address keeps its encoding. */
function bookmarklet(value: string, links: Links): string {
  const map = (written: string, colon: string, slash: string): string => {
    const plain = written.replaceAll(colon, ':').replaceAll(slash, '/');
    const mapped = links.absoluteToSite(plain);
    return mapped === plain ? written : mapped.replaceAll(':', colon).replaceAll('/', slash);
  };
  const isEncoded = /%(?:22|27|60|(?:25)?2F)/i.test(value);
  return editCode(value, isEncoded ? value.replace(ENCODED_ADDRESS, map) : value, links);
}

function url(value: string, links: Links, tag: Tag): string {
  if (tag.name === 'base' && links.baseToSite) return links.baseToSite(value);
  if (value.startsWith('javascript:')) return bookmarklet(value, links);
  const mayBePosted = tag.name === 'a' || tag.name === 'img';
  return ((mayBePosted && links.postedToSite) || links.toSite)(value);
}

function urlList(value: string, links: Links): string {
  return value.replace(/[^\t\n\f\r ,]+/g, links.toSite);
}

function srcset(value: string, links: Links): string {
  return mapSrcset(value, links.toSite);
}

function style(value: string, links: Links): string {
  return /url|image-set/i.test(value) ? new CssRewriter(links.toSite).write(value, true) : value;
}

function content(value: string, links: Links, tag: Tag): string {
  if (tag.name !== 'meta') return value;
  const name = (attributeValue(tag, 'http-equiv') ?? attributeValue(tag, 'name'))?.toLowerCase();
  if (name === 'refresh') return mapRefresh(value, links.toSite);
  if (name === 'content-security-policy') return links.policy(value);
  if (name === 'referrer') return links.needsReferer ? relaxReferrerPolicy(value) : value;
  return value.includes(' ') ? value : links.absoluteToSite(value);
}

/** Maps the `value` of a `<param>` or a field for copying. Any other is something that the visitor submits. */
function parameter(value: string, links: Links, tag: Tag): string {
  if (isForCopying(tag)) return addressRewriter(links.absoluteToSite).write(value, true);
  const named =
    tag.name === 'param' && /^(movie|src|url|filename|data)$/i.test(attributeValue(tag, 'name') ?? '');
  return named ? links.toSite(value) : value;
}

function only(elements: string[], editor: AttributeEditor): AttributeEditor {
  return (value, links, tag) => (elements.includes(tag.name) ? editor(value, links, tag) : value);
}

/** Besides the usual attributes, a page may have obsolete ones, and those that browsers never request. */
const PLAIN_URLS = [
  ...URL_ATTRIBUTE_NAMES,
  ...'cite longdesc manifest codebase lowsrc dynsrc xlink:href'.split(' '),
];

export const ATTRIBUTE_EDITORS = new Map<string, AttributeEditor>([
  ...PLAIN_URLS.map((name): [string, AttributeEditor] => [name, url]),
  // These two replace their entries above, because scripts give the names other meanings on other elements.
  ['action', only(['form', 'isindex'], url)],
  ['data', only(['object'], url)],
  ['archive', urlList],
  ['ping', urlList],
  ['srcset', srcset],
  ['imagesrcset', srcset],
  ['style', style],
  ['content', content],
  ['value', parameter],
]);

export function editorFor(name: string): AttributeEditor | undefined {
  return ATTRIBUTE_EDITORS.get(name) ?? (name.startsWith('on') ? script : undefined);
}

const REFERENCE = /&(?:#(\d{1,4})|#x([\da-f]{1,4})|([a-z]{2,6}));/gi;
const NAMED = new Map(
  Object.entries({ quot: '"', apos: "'", sol: '/', colon: ':', period: '.', lt: '<', gt: '>' }),
);

/**
 * Some escapers write even `/` and `:` as references. Only ASCII is decoded, and never `&`, so that the
 * result needs no knowledge of the page's encoding and can be written back.
 */
function decodeAscii(value: string): string {
  return value.replace(REFERENCE, (reference, decimal?: string, hex?: string, name?: string) => {
    if (name) return NAMED.get(name) ?? reference;
    const code = decimal ? Number(decimal) : Number.parseInt(hex ?? '', 16);
    return code >= 32 && code < 127 && code !== 38 ? String.fromCharCode(code) : reference;
  });
}

const BREAKS_OUT: Record<string, RegExp> = { '"': /["<]/g, "'": /['<]/g };
const MAY_HIDE_SYNTAX = /&(?!amp;)[#a-z]\w+;/i;

/** `quote` is the character before the value: a quote, or anything else if it has none. */
export function editValue(value: string, quote: string, edit: (value: string) => string): string {
  const plain = value.includes('&') && MAY_HIDE_SYNTAX.test(value) ? decodeAscii(value) : value;
  const edited = edit(plain);
  if (edited === plain) return value;
  if (plain === value) return quote === "'" ? edited.replaceAll("'", '&#39;') : edited;
  return edited.replace(BREAKS_OUT[quote] ?? /[ "'<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}
