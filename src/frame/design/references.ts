/** Points everything that a design's markup refers to at its new address, and makes each script a file of its own. */

import { parse } from 'acorn';
import { full } from 'acorn-walk';
import type { CheerioAPI } from 'cheerio';
import type { Element } from 'domhandler';
import { RESERVED } from '../../config/app-schema.ts';
import { mapSrcset, URL_ATTRIBUTES } from '../../http/url-attributes.ts';
import { forScriptHost, isScript } from '../shadow/scripts.ts';
import { type DesignFiles, NOWHERE } from './files.ts';
import { decodeFile } from './resources.ts';
import { cssString, type DesignStyles } from './styles.ts';

const IS_PATH = /^\.{0,2}\//;
const HELD_SCRIPTS = 'script[type="text/plain" i], script[type$=blocked i], script[type=opt-in i]';
const IMAGE_PATH = /^[^\s"'{}<>:]*\/[^\s"'{}<>]*\.(?:avif|gif|jpe?g|png|svg|webp)(?:\?\S*)?$/i;

/** The paths that a script imports. One that does not parse is the browser's to complain of. */
function importsOf(source: string): string[] {
  if (!/\b(?:import|from)\s*\(?\s*["'](?:\.{0,2}\/)/.test(source)) return [];
  const paths: string[] = [];
  try {
    full(parse(source, { ecmaVersion: 'latest', sourceType: 'module' }), (node) => {
      const target = 'source' in node && node.source?.type === 'Literal' ? node.source.value : undefined;
      if (typeof target === 'string' && IS_PATH.test(target)) paths.push(target);
    });
  } catch {}
  return paths;
}

/** A path as the browser resolves it from a file under `/_pseudoframe/`. */
function asResolved(path: string): string {
  const { pathname, search } = new URL(path, `http://site.invalid${RESERVED}/`);
  return path.startsWith('//') ? path : pathname + search;
}

export class DesignScripts {
  private readonly files: DesignFiles;
  private readonly encoding: string;
  /** Modules import each other in circles, so no hash can be written into them. An import map names the files. */
  private readonly importers: { address: string; from: URL; paths: string[] }[] = [];

  constructor(files: DesignFiles, encoding: string) {
    this.files = files;
    this.encoding = encoding;
  }

  /** A live page is shown without a script that cannot be had, as a browser shows it. */
  linked(written: string, from: URL, needed = from.protocol === 'file:'): string {
    let importer: { from: URL; paths: string[] } | undefined;
    const address = this.files.address({ written, role: 'script', from, needed }, (file) => {
      const source = decodeFile(file, this.encoding);
      importer = { from: new URL(file.url), paths: importsOf(source) };
      return forScriptHost(source);
    });
    if (importer) this.importers.push({ address, ...importer });
    return address;
  }

  inline(source: string, from: URL): string {
    const paths = importsOf(source);
    const address = this.files.add('script.js', forScriptHost(source));
    this.importers.push({ address, from, paths });
    return address;
  }

  /** Gathers all that the scripts import. `written` is the design's own import map. */
  importMap(written: string | undefined, from: URL): string | undefined {
    const imports = Object.entries(this.namesIn(written)).map(([name, url]) => [
      name,
      `${url}`.endsWith('/') ? url : this.linked(`${url}`, from),
    ]);
    const scopes: Record<string, Record<string, string>> = {};
    // The list grows while it is walked.
    for (const { address, from, paths } of this.importers) {
      if (paths.length > 0)
        scopes[address] = Object.fromEntries(
          paths.map((path) => [asResolved(path), this.linked(path, from)]),
        );
    }
    if (imports.length + Object.keys(scopes).length === 0) return undefined;
    return JSON.stringify({ imports: Object.fromEntries(imports), scopes }).replaceAll('<', '\\u003c');
  }

  private namesIn(json = '{}'): object {
    try {
      return Object(JSON.parse(json).imports);
    } catch {
      return {};
    }
  }
}

interface Compilers {
  files: DesignFiles;
  styles: DesignStyles;
  scripts: DesignScripts;
}

/** Outweighs any selector that a stylesheet is likely to have, as an attribute would. */
const WEIGHT = ':not(#_#_#_#_)';

function editAttribute(
  $: CheerioAPI,
  selector: string,
  name: string,
  edit: (value: string, element: Element) => string,
): void {
  for (const element of $<Element, string>(selector)) {
    const value = element.attribs[name];
    if (value !== undefined) element.attribs[name] = edit(value, element);
  }
}

function gatherStyleSheets($: CheerioAPI, { files, styles }: Compilers): void {
  const { base } = files.resolver;
  editAttribute($, 'link', 'href', (href, { attribs }) => {
    const address = styles.linked(href, base);
    if (address.startsWith('/')) for (const name of ['integrity', 'crossorigin']) delete attribs[name];
    // A page that loads a stylesheet lazily switches it on in a handler, which would come too late here.
    if (/media\s*=/.test(attribs.onload ?? '')) delete attribs.media;
    if (attribs.as === 'style') attribs.rel = 'stylesheet';
    for (const name of ['onload', 'as', 'title']) delete attribs[name];
    return address;
  });
  for (const style of $('style')) {
    const href = files.add('style.css', styles.sheet($(style).text(), base));
    const { media, id } = style.attribs;
    const link = $('<link rel="stylesheet">').attr({ href, ...(media && { media }), ...(id && { id }) });
    // A link counts for nothing inside a drawing.
    const drawing = $(style).parents('svg').last();
    if (drawing.length > 0) $('head').append(link);
    else $(style).before(link);
    $(style).remove();
  }
}

function gatherScripts($: CheerioAPI, { files, scripts }: Compilers): void {
  const { base } = files.resolver;
  const ownMap = $('script[type=importmap i]').remove().first().html() ?? undefined;
  for (const script of [...$('script')].filter(isScript)) {
    const { attribs } = script;
    if (attribs.src === undefined) for (const name of ['async', 'defer']) delete attribs[name];
    attribs.src =
      attribs.src === undefined ? scripts.inline($(script).text(), base) : scripts.linked(attribs.src, base);
    if (attribs.src.startsWith('/')) for (const name of ['integrity', 'charset']) delete attribs[name];
    $(script).empty();
  }
  // A consent tool runs these later, once the visitor has agreed.
  for (const name of ['src', 'data-src'])
    editAttribute($, HELD_SCRIPTS, name, (written) => scripts.linked(written, base, false));
  const map = scripts.importMap(ownMap, base);
  if (map) $('head').prepend($('<script type="importmap">').text(map));
}

/** Scripts load images from attributes of their own naming, such as `data-bg`. One that is not there keeps its path. */
function gatherDataImages($: CheerioAPI, { files }: Compilers): void {
  const { resolver } = files;
  for (const { attribs } of $<Element, string>('*')) {
    for (const [name, written] of Object.entries(attribs)) {
      if (!name.startsWith('data-') || !IMAGE_PATH.test(written) || written.startsWith(RESERVED)) continue;
      const address = files.address({ written, role: 'image', from: resolver.base, optional: true });
      attribs[name] = address === NOWHERE ? resolver.link(written) : address;
    }
  }
}

/**
 * An app's Content-Security-Policy may forbid `style` attributes, so each becomes a rule, and this returns them.
 * Where the design has scripts, which expect to find the attribute, it is put back before they run.
 */
function gatherStyleAttributes($: CheerioAPI, { files, styles }: Compilers): string {
  const rules = new Set<string>();
  for (const { attribs } of $('[style]')) {
    const css = styles.declarations(attribs.style ?? '', files.resolver.base);
    delete attribs.style;
    if (css === '') continue;
    attribs['data-pf-style'] = css;
    rules.add(`[data-pf-style=${cssString(css)}]${WEIGHT}{${css}}\n`);
  }
  return [...rules].join('');
}

/** Returns the CSS that stands for the `style` attributes. */
export function gatherReferences($: CheerioAPI, compilers: Compilers): string {
  const { files } = compilers;
  const { resolver } = files;
  gatherStyleSheets($, compilers);
  gatherScripts($, compilers);
  // The operator can mend a page on disk. A live or a saved one is shown with its gaps, as a browser shows it.
  const fixable = resolver.page.protocol === 'file:' && !resolver.savedFrom;
  const copy = (written: string, role: 'image' | 'media' = 'image', needed = false): string =>
    files.address({ written, role, from: resolver.base, needed });
  // With no action, a form would go to whichever app is showing.
  $('form:not([action], [method=dialog i])').attr('action', '');
  for (const [selector, name, kind] of URL_ATTRIBUTES) {
    if (kind === 'script' || kind === 'style') continue;
    editAttribute($, selector, name, (written, { name: tag }) => {
      // The body's background becomes a CSS rule, which is compiled later.
      if (tag === 'body' || (written === '' && name === 'src')) return written;
      if (kind === 'image' || kind === 'media') return copy(written, kind, fixable && name === 'src');
      return resolver.link(tag === 'form' ? written.replace(/#.*/, '') : written);
    });
  }
  editAttribute($, 'img', 'data-src', (written) => copy(written));
  for (const name of ['srcset', 'data-srcset'])
    editAttribute($, 'img, source', name, (list) => mapSrcset(list, copy));
  gatherDataImages($, compilers);
  return gatherStyleAttributes($, compilers);
}
