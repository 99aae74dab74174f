/** Where a design's URLs lead: to which file on disk or address, and for a link, to which place for the visitor. */
import { relative, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Disk } from './disk.ts';

/** Stands for the site while a link of a page on disk is resolved. */
const SITE = 'http://site.invalid';

function parse(written: string, base: URL | string): URL | undefined {
  return URL.canParse(written, base.toString()) ? new URL(written, base) : undefined;
}

export function isRemote(url: URL): boolean {
  return url.protocol === 'http:' || url.protocol === 'https:';
}

/** For a message. */
export function nameOf(url: URL): string {
  if (url.protocol !== 'file:' || url.host) return url.href;
  const file = fileURLToPath(url.href.replace(/%2f/gi, '%252f'));
  const path = relative('.', file);
  return path.startsWith('..') ? file : path;
}

export interface Whereabouts {
  page: URL;
  /** The page's `<base href>`. */
  base: string | undefined;
  /** Where a browser noted that it saved the page from. */
  savedFrom: string | undefined;
  disk: Disk | undefined;
  /** The folder of the site's own pages. */
  pages: string | undefined;
}

export class Places {
  readonly page: URL;
  readonly base: URL;
  readonly savedFrom: URL | undefined;
  private readonly disk: Disk | undefined;
  private readonly linkBase: URL;

  constructor({ page, base = '', savedFrom, disk, pages }: Whereabouts) {
    this.page = page;
    this.disk = disk;
    this.savedFrom = savedFrom && /^https?:/.test(savedFrom) ? parse(savedFrom, page) : undefined;
    this.base = this.locate(base, page) ?? page;
    const file = disk ? fileURLToPath(page) : '';
    const inPages = pages !== undefined && file.startsWith(pages + sep);
    const onSite = inPages ? SITE + page.pathname.slice(pathToFileURL(pages).pathname.length) : SITE;
    const home = disk ? (this.savedFrom ?? new URL(onSite)) : page;
    this.linkBase = parse(base, home) ?? home;
  }

  /** The file that a URL names. A page from the network never leads to the disk. */
  locate(written: string, from: URL): URL | undefined {
    const text = written.trim();
    const onDisk = from.protocol === 'file:';
    const url = parse(onDisk && text.startsWith('//') ? `https:${text}` : text, from);
    if (!url || isRemote(url)) return url;
    if (url.protocol !== 'file:' || !onDisk || !this.disk) return undefined;
    url.search = '';
    if (!text.startsWith('/')) return url;
    try {
      const found = pathToFileURL(this.disk.findFromRoot(this.page, fileURLToPath(url)));
      return new URL(found.href + url.hash);
    } catch {
      return url;
    }
  }

  isOwn(url: URL): boolean {
    return this.disk ? url.protocol === 'file:' : url.origin === this.page.origin;
  }

  /** A link as it must be written in any page of the site. */
  link(written: string): string {
    const text = written.trim();
    if (text.startsWith('#') || (this.disk && text.startsWith('//'))) return text;
    const url = parse(text, this.linkBase);
    if (!url || !isRemote(url)) return text;
    // A browser that saves a page writes each `#` out in full.
    const [address, fragment] = url.href.split(/(?=#)/, 2);
    if (fragment && address === this.savedFrom?.href.replace(/#.*/, '')) return fragment;
    if (url.origin !== SITE) return url.href;
    return url.pathname.replace(/\/index\.html?$/i, '/').replace(/^\/+/, '/') + url.search + url.hash;
  }
}
