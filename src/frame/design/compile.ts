/** Turns a page of the site into a frame. The page is markup throughout: nothing in it is ever run as a template. */
import { createHash } from 'node:crypto';
import { type Cheerio, type CheerioAPI, load } from 'cheerio';
import type { AnyNode, Element } from 'domhandler';
import { suggest } from '../../config/problems.ts';
import type { DesignSettings } from '../../config/site-schema.ts';
import { ConfigError, messageOf } from '../../http/errors.ts';
import { findPalette } from '../blend/design-palette.ts';
import { type AssetFile, withGzip } from '../theme/assets.ts';
import { type Design, MARKS } from './design.ts';
import { DesignFiles, isRemote, nameOf, UrlResolver } from './files.ts';
import { parseMenu, replaceEntries } from './menu-pattern.ts';
import { DesignScripts, gatherReferences } from './references.ts';
import {
  DesignFolder,
  decodePage,
  type FetchFailure,
  type ReadResource,
  type Resource,
  type ResourceRole,
} from './resources.ts';
import { cssString, DesignStyles } from './styles.ts';

/** All that a design is compiled from, as plain data. */
export interface CompileJob {
  settings: DesignSettings;
  /** The page's address. */
  url: string;
  /** What has been fetched so far, by address. */
  fetched: Map<string, Resource | FetchFailure>;
  /** The gateway's own files, which are never served. */
  secrets: string[];
  /** The folder of the site's own pages. */
  pages: string | undefined;
  /** Makes do without what has not been fetched. */
  final: boolean;
}

export interface CompileResult {
  /** Undefined until all that is wanted has been fetched. */
  design: Design | undefined;
  /** Every address that the design refers to, fetched or not. */
  wanted: Map<string, ResourceRole>;
}

const HOLDS_NO_PAGE =
  'html, head, head *, svg, svg *, img, input, br, hr, iframe, embed, textarea, select, script, style, ' +
  'table, thead, tbody, tfoot, tr';
/** Elements dropped from a design: those that describe a whole document. */
const LEFT_OUT =
  'title:not(svg *), meta, base, noscript, slot:not([name]), script[nomodule], ' +
  'script[type$="ld+json" i], script[type=speculationrules i], ' +
  'link:not([rel~=stylesheet i], [as=style][onload]), link[rel~=alternate i]';
const SAVED_FROM = /<!-- saved from url=\(\d+\)(\S+) -->/;
const DEEPEST = 256;
const MOST_LISTED = 5;

function describe({ name, attribs }: Element): string {
  const [firstClass] = (attribs.class ?? '').trim().split(/\s+/);
  return name + (attribs.id ? `#${attribs.id}` : firstClass ? `.${firstClass}` : '');
}

function findOne($: CheerioAPI, key: 'content' | 'menu', selector: string, page: URL): Cheerio<Element> {
  const fault = (problem: string): ConfigError =>
    new ConfigError(`site.design.${key}: "${selector}" ${problem}`.trim());
  let found: Cheerio<Element>;
  try {
    found = $.root().find(selector);
  } catch (error) {
    throw fault(`is not a selector: ${messageOf(error)}`);
  }
  const elements = [...found];
  const [first] = elements;
  if (!first) {
    const ids = [...$('body [id]')].map(({ attribs }) => `#${attribs.id}`);
    throw fault(
      `matches nothing in ${nameOf(page)}. ${ids.length > 0 ? suggest(selector, ids.slice(0, 50)) : ''}`,
    );
  }
  if (elements.length > 1) {
    const listed = elements.slice(0, MOST_LISTED).map(describe).join(', ');
    throw fault(`matches ${elements.length} elements in ${nameOf(page)} (${listed}): it must match one`);
  }
  if (key === 'content' ? found.is(HOLDS_NO_PAGE) : !found.is('body *'))
    throw fault(`matches <${first.name}> in ${nameOf(page)}, which cannot hold the ${key}`);
  return found;
}

/** Removes comments and indentation, which would be sent with every page. */
function tidy(nodes: AnyNode[], page: URL, depth = 0): void {
  if (depth > DEEPEST)
    throw new ConfigError(`site.design: ${nameOf(page)} nests elements more than ${DEEPEST} deep`);
  for (const node of nodes) {
    if (node.type === 'text') node.data = node.data.replace(/\n[\t\n ]+/g, '\n');
    if (!('children' in node)) continue;
    node.children = node.children.filter(({ type }) => type !== 'comment');
    node.children.forEach((child, index, all) => {
      child.prev = all[index - 1] ?? null;
      child.next = all[index + 1] ?? null;
    });
    if (!/^(?:pre|textarea|script|style)$/.test('name' in node ? node.name : ''))
      tidy(node.children, page, depth + 1);
  }
}

/** CSS for the attributes of an old `<body>`, such as `bgcolor`, which browsers ignore on its stand-in. */
function bodyHints({ attribs }: Element): string {
  const rule = (selector: string, name: string, value: string | undefined): string =>
    value ? `${selector}{${name}:${value}}` : '';
  const color = (value = ''): string =>
    /^#?\w+$/.exec(value.trim())?.[0].replace(/^(?=[\da-f]{6}$)/i, '#') ?? '';
  const pixels = (value = ''): string => (/^\d+$/.test(value) ? `${value}px` : '');
  return [
    rule('body', 'background-color', color(attribs.bgcolor)),
    rule('body', 'background-image', attribs.background && `url(${cssString(attribs.background)})`),
    rule('body', 'color', color(attribs.text)),
    rule('body', 'margin-block', pixels(attribs.marginheight ?? attribs.topmargin)),
    rule('body', 'margin-inline', pixels(attribs.marginwidth ?? attribs.leftmargin)),
    rule('a:link', 'color', color(attribs.link)),
    rule('a:visited', 'color', color(attribs.vlink)),
  ].join('');
}

/** The element that the page's first link leads to, if that link skips to the content. */
function skipTarget($: CheerioAPI, content: Cheerio<Element>): Element | undefined {
  const link = $('a[href]').first();
  const target = [...$('[id]')].find(({ attribs }) => `#${attribs.id}` === link.attr('href'));
  if (!target || link.closest(target).length > 0) return undefined;
  return content.closest(target).length > 0 || content.has(target).length > 0 ? target : undefined;
}

/** Empties the content element, and marks the places that each frame fills. */
function makeRoom($: CheerioAPI, content: Cheerio<Element>): void {
  // The page's own styles and scripts often stand in its content, and in a `<body>` they always do.
  const shared = content.find('link[rel~=stylesheet i], style');
  $('head').append(shared);
  const target = skipTarget($, content);
  const room = $('<pf-room></pf-room>');
  if (!target) $('html').prepend(MARKS.skip);
  else if (content.has(target).length > 0) room.attr('id', target.attribs.id);
  content.empty().append(room);
  const account = $('[data-pseudoframe-account]').first();
  if (account.length > 0) account.html(MARKS.account);
  else content.prepend(MARKS.account);
}

/** Of several icons, a drawing or else the last, as browsers choose. One that cannot be had is passed over. */
function copyIcon($: CheerioAPI, files: DesignFiles): string | undefined {
  const links = [...$('link[rel~=icon i][href]')].map(({ attribs }) => attribs.href as string);
  const written = links.find((href) => /\.svg\b/i.test(href)) ?? links.at(-1);
  if (!written || written === 'data:,') return undefined;
  const address = files.address({ written, role: 'image', from: files.resolver.base });
  return /^https?:/.test(address) || files.all.some(({ url }) => url === address) ? address : undefined;
}

function compilePage(
  { settings, pages }: CompileJob,
  page: Resource,
  read: ReadResource,
  disk?: DesignFolder,
): Design<AssetFile> {
  const url = new URL(page.url);
  const { text, encoding } = decodePage(page);
  const $ = load(text);
  // The page may have come through a gateway, whose frame holds this same design.
  $('[data-pseudoframe]').remove();
  tidy([...$.root()], url);
  if ($('body').length === 0)
    throw new ConfigError(`site.design.from: ${nameOf(url)} is a frameset: name a page with a <body>`);
  const content = findOne($, 'content', settings.content, url);
  const menu = settings.menu === undefined ? undefined : findOne($, 'menu', settings.menu, url);
  if (menu && [content, menu].some((one, index, both) => one.closest(both[1 - index]).length > 0))
    throw new ConfigError('site.design.menu: the menu and the content must not lie in one another');

  const base = $('base[href]').attr('href');
  const resolver = new UrlResolver({ page: url, base, savedFrom: SAVED_FROM.exec(text)?.[1], disk, pages });
  const files = new DesignFiles(resolver, read);
  const styles = new DesignStyles(files, encoding);
  const forPhones = /width|initial-scale/i.test($('meta[name=viewport i]').attr('content') ?? '');
  const icon = copyIcon($, files);
  const scheme = /^[\w\s-]+$/.exec($('meta[name=color-scheme i]').attr('content') ?? '')?.[0];
  makeRoom($, content);
  $(LEFT_OUT).remove();
  // The copy that a browser saves of an inner frame is a page, and no page of the folder is served.
  if (resolver.savedFrom) $('iframe[src*="_files/"]').remove();
  $('form:not([accept-charset])').attr('accept-charset', encoding.startsWith('utf') ? 'UTF-8' : encoding);
  const attributeRules = gatherReferences($, { files, styles, scripts: new DesignScripts(files, encoding) });
  const pattern = menu && parseMenu($, menu);
  if (menu) replaceEntries(menu, MARKS.menu);

  const rootHint = scheme ? `html{color-scheme:${scheme}}` : '';
  const hints = styles.sheet(rootHint + bodyHints($('body')[0] as Element), resolver.base);
  const extra = files.add('design.css', `@layer pseudoframe{${hints}}\n${attributeRules}${styles.barriers}`);
  $('head').append($('<link rel="stylesheet">').attr('href', extra));
  // A browser waits for these before it paints or runs a script, and so finds them at hand for the shadow root.
  const early = [...$('link[href^="/"]')].map(
    ({ attribs }) => `@import ${cssString(attribs.href ?? '')} not all;\n`,
  );
  const documentCss = files.add('fonts.css', early.join('') + styles.documentCss);
  if (files.faults.size > 0)
    throw new ConfigError([...files.faults].map((fault) => `site.design: ${fault}`).join('\n'));

  const root = $('html').attr({ 'data-pf-root': '', dir: $('html').attr('dir') ?? 'ltr' });
  if (forPhones) root.attr('data-pf-responsive', '');
  for (const element of $('html, head, body')) element.name = `pf-${element.name}`;
  const palette = findPalette($, files.all);
  const markup = $.html(root);
  return {
    markup,
    menu: pattern,
    files: files.all,
    documentCss,
    palette,
    icon,
    sources: files.sources,
    warnings: [...files.warnings],
    inputs: [...files.inputs],
    hash: createHash('sha256')
      .update(JSON.stringify([markup, pattern, documentCss]))
      .digest('base64url'),
  };
}

export function compileDesign(job: CompileJob): CompileResult {
  const { settings, fetched, secrets, final } = job;
  const disk = settings.folder === undefined ? undefined : new DesignFolder(settings.folder, secrets);
  const wanted = new Map<string, ResourceRole>();
  const read: ReadResource = (url, role) => {
    if (!isRemote(url)) return disk?.read(url, role);
    wanted.set(url.href, role);
    return fetched.get(url.href);
  };
  const url = new URL(job.url);
  const page = read(url, 'page');
  if (!page) return { design: undefined, wanted };
  if ('reason' in page)
    throw new ConfigError(`site.design.from: ${nameOf(url)} cannot be used: ${page.reason}`);
  const design = compilePage(job, page, read, disk);
  const isWhole = final || [...wanted.keys()].every((address) => fetched.has(address));
  return { design: isWhole ? { ...design, files: design.files.map(withGzip) } : undefined, wanted };
}
