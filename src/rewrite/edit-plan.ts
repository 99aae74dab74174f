/** Decides what a reply holds, and so how its body is edited. */

import type { IncomingHttpHeaders } from 'node:http';
import type { App } from '../config/apps.ts';
import type { Coding } from '../http/compression.ts';
import { codingOf, decodeStart } from '../http/decompression.ts';
import type { HeaderList } from '../http/header-list.ts';
import { mediaTypeOf } from '../http/media-type.ts';
import { EMPTY, type Reply } from '../http/reply.ts';
import type { Visit } from '../http/visit.ts';
import { isEditorSheet } from './blend/page.ts';

export type Syntax = 'html' | 'xhtml' | 'css' | 'script' | 'json' | 'manifest' | 'xml' | 'text';

const SYNTAXES = new Map<string, Syntax>();
for (const [syntax, types] of Object.entries({
  html: 'text/html',
  xhtml: 'application/xhtml+xml',
  css: 'text/css',
  script:
    'text/javascript application/javascript application/x-javascript text/ecmascript application/ecmascript',
  json: 'application/json text/json text/x-json application/feed+json application/ld+json application/hal+json',
  manifest: 'application/manifest+json application/x-web-app-manifest+json',
  xml:
    'text/xml application/xml application/rss+xml application/atom+xml application/rdf+xml application/rsd+xml ' +
    'application/opensearchdescription+xml text/x-opml image/svg+xml',
})) {
  for (const type of types.split(' ')) SYNTAXES.set(type, syntax as Syntax);
}

export function syntaxOf(
  mediaType: string,
  request: { path: string; headers: IncomingHttpHeaders },
): Syntax | undefined {
  const syntax = SYNTAXES.get(mediaType);
  const manifest =
    syntax === 'json' &&
    (request.headers['sec-fetch-dest'] === 'manifest' || request.path.endsWith('manifest.json'));
  return manifest ? 'manifest' : syntax;
}

/** Why this reply's bytes must not be touched, whatever its type. */
export function untouchable(status: number, headers: HeaderList): string | undefined {
  if (status === 206) return 'partial';
  // RFC 6266 4.2: a disposition that is not known counts as an attachment.
  return /^\s*(?!inline|filename\s*=)[a-z]/i.test(headers.get('content-disposition') ?? '')
    ? 'download'
    : undefined;
}

const JSON_START = /^(?:\{\s*["}]|\[\s*(?:[[{"\]]|[-\d.]+\s*(?:,|\]\s*$)))/;
const DOCUMENT_TAG = /<(?:!doctype\s+html|html|head|body|frameset)[\s>]|^<(?:title|meta)[\s>]/i;

/** `start` is the body from its first visible character on. */
export function looksLikeJson(start: string): boolean {
  return JSON_START.test(start);
}

/** The tag need not come first: PHP prints its warnings before the doctype. */
export function looksLikeDocument(start: string): boolean {
  return DOCUMENT_TAG.test(start);
}

export interface EditPlan {
  syntax: Syntax;
  coding: Coding | null;
  replacements: App['replace'];
  /** It is a stylesheet, and takes the site's colours and font. */
  blends: boolean;
}

const UNKNOWN_TYPES = new Set(['', 'unknown/unknown', 'application/unknown']);
/** Chromium's list. The MIME Sniffing standard (7.1) has the same tags, but wants a space or `>` after each. */
const HTML_STARTS = '!doctype html,script,html,!--,head,iframe,h1,div,font,table,a,style,title,b,p'
  .split(',')
  .map((name) => `<${name}`);
const SNIFFED_LENGTH = 512;
/** More than enough for the first bytes of any compressed body. */
const LONGEST_PEEK = 16 * 1024;

export function isPage(syntax: Syntax | undefined): syntax is 'html' | 'xhtml' {
  return syntax === 'html' || syntax === 'xhtml';
}

function isUntyped(mediaType: string, headers: HeaderList): boolean {
  return (
    UNKNOWN_TYPES.has(mediaType) && !/^\s*nosniff\s*(,|$)/i.test(headers.get('x-content-type-options') ?? '')
  );
}

/** With no type, a stylesheet or a script is taken for what the page asked for. */
function typeAskedFor({ headers }: Visit): string {
  if (headers.accept?.startsWith('text/css')) return 'text/css';
  return headers['sec-fetch-dest'] === 'script' ? 'text/javascript' : '';
}

/** One that a browser opens in a tab or downloads is there to be read or saved. */
function isForStyling({ headers, purpose, path }: Visit): boolean {
  const asked = headers.accept?.startsWith('text/css') || headers['sec-fetch-dest'] === 'style';
  return (asked || purpose === 'unsure') && !isEditorSheet(path);
}

/** How a reply's body is edited or, as a string for the log, why it is not. */
export function planEdit(
  visit: Visit,
  app: App | undefined,
  status: number,
  headers: HeaderList,
  stated = mediaTypeOf(headers),
): EditPlan | string {
  const type = isUntyped(stated, headers) ? typeAskedFor(visit) : stated;
  const replacements = app?.replace.filter(({ types }) => types.includes(type)) ?? [];
  const known = syntaxOf(type, visit);
  // A file that a script fetches as text may be on its way to an editor.
  const asText = visit.reader === 'script' && (known === 'css' || known === 'script');
  const syntax = (asText ? 'text' : known) ?? (replacements.length > 0 ? 'text' : undefined);
  const reason = untouchable(status, headers);
  if (reason || !syntax) return reason ?? 'not-html';
  const coding = codingOf(headers);
  const blends = syntax === 'css' && app?.blend === true && isForStyling(visit);
  return coding === undefined ? 'unknown-encoding' : { syntax, coding, replacements, blends };
}

/** Whether a browser would look at the start of this body to see if it is a page. */
export function needsSniffing(
  visit: Visit,
  app: App | undefined,
  status: number,
  headers: HeaderList,
): boolean {
  if (visit.purpose === 'fragment' || !isUntyped(mediaTypeOf(headers), headers)) return false;
  return typeof planEdit(visit, app, status, headers, 'text/html') !== 'string';
}

/** Waits for as much of the body as it takes to tell. */
export async function startsAsHtml({ headers, body }: Reply): Promise<boolean> {
  for (let lead: Buffer = EMPTY; ; ) {
    lead = await body.peek(lead.length + 1);
    const last = body.ended || lead.length >= LONGEST_PEEK;
    const decoded = await decodeStart(lead, codingOf(headers), SNIFFED_LENGTH);
    if (!decoded) return false;
    const start = decoded
      .toString('latin1', 0, SNIFFED_LENGTH)
      .replace(/^[\t-\r ]+/, '')
      .toLowerCase();
    if (HTML_STARTS.some((tag) => start.startsWith(tag))) return true;
    if (last || decoded.length >= SNIFFED_LENGTH || !HTML_STARTS.some((tag) => tag.startsWith(start)))
      return false;
  }
}
