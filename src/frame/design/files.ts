/**
 * Resolves the URLs in a design, collects the files that they name, and gives each an address under
 * `/_pseudoframe/`.
 */
import { posix, relative, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { extension } from 'mime-types';
import { formatSize } from '../../config/values.ts';
import { decodeBytes } from '../../http/url.ts';
import type { PolicySource } from '../csp.ts';
import { type AssetFile, assetFile } from '../theme/assets.ts';
import {
  type DesignFolder,
  LIMITS,
  type ReadResource,
  type Resource,
  type ResourceRole,
} from './resources.ts';

/** Stands for the site while a link of a page on disk is resolved. */
const SITE = 'http://site.invalid';

function parse(written: string, base: URL | string): URL | undefined {
  return URL.canParse(written, base.toString()) ? new URL(written, base) : undefined;
}

export function isRemote(url: URL): boolean {
  return url.protocol === 'http:' || url.protocol === 'https:';
}

/** A URL as an error message shows it: a file's path, or the address. */
export function nameOf(url: URL): string {
  if (url.protocol !== 'file:' || url.host) return url.href;
  const file = fileURLToPath(url.href.replace(/%2f/gi, '%252f'));
  const path = relative('.', file);
  return path.startsWith('..') ? file : path;
}

interface ResolverOptions {
  page: URL;
  /** The page's `<base href>`. */
  base: string | undefined;
  /** Where a browser noted that it saved the page from. */
  savedFrom: string | undefined;
  disk: DesignFolder | undefined;
  /** The folder of the site's own pages. */
  pages: string | undefined;
}

export class UrlResolver {
  readonly page: URL;
  readonly base: URL;
  readonly savedFrom: URL | undefined;
  private readonly disk: DesignFolder | undefined;
  private readonly linkBase: URL;

  constructor({ page, base = '', savedFrom, disk, pages }: ResolverOptions) {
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

export interface FileReference {
  written: string;
  role: Exclude<ResourceRole, 'page'>;
  /** The page or the file in which it stands. */
  from: URL;
  /** Without it the design is refused. */
  needed?: boolean;
  /** It may be no file of the design's at all, so its absence is worth no warning. */
  optional?: boolean;
}

/** Turns a stylesheet or a script into the text that is served. */
type FileTransform = (file: Resource) => string;

const DATA_URL = /^\s*data:([^,]*?)(;\s*base64)?,(.*)$/is;
const LONGEST_NAME = 40;
/** The address for a missing file. It gets a plain 404, and not whatever an app has at the path that was written. */
export const NOWHERE = '/_pseudoframe/missing';

function fileName(url: string, role: ResourceRole, type: string): string {
  const { name, ext } = posix.parse(decodeBytes(new URL(url).pathname));
  const stem = url.startsWith('data:') ? role : name.replace(/\..*/, '').slice(0, LONGEST_NAME) || role;
  if (role === 'style' || role === 'script') return `${stem}.${role === 'style' ? 'css' : 'js'}`;
  const known = extension(type);
  return known && known !== 'bin' ? `${stem}.${known}` : stem + (/^\.(woff2?|[ot]tf)$/i.test(ext) ? ext : '');
}

export class DesignFiles {
  readonly faults = new Set<string>();
  readonly warnings = new Set<string>();
  readonly inputs = new Set<string>();
  readonly resolver: UrlResolver;
  private readonly files = new Map<string, AssetFile>();
  private readonly origins = new Map<string, PolicySource>();
  private readonly served = new Map<string, string | undefined>();
  private readonly read: ReadResource;
  private bytes = 0;

  constructor(resolver: UrlResolver, read: ReadResource) {
    this.resolver = resolver;
    this.read = read;
  }

  get all(): AssetFile[] {
    return [...this.files.values()];
  }

  get sources(): PolicySource[] {
    return [...this.origins.values()];
  }

  add(name: string, content: Buffer | string): string {
    const file = assetFile(name, content);
    if (!this.files.has(file.url)) this.bytes += file.body.length;
    if (this.bytes > LIMITS.total)
      this.faults.add(`its files are larger than ${formatSize(LIMITS.total)} in all`);
    else this.files.set(file.url, file);
    return file.url;
  }

  /** What to write in place of a URL. */
  address(reference: FileReference, edit?: FileTransform): string {
    const { written, role, from } = reference;
    if (/^\s*(#|$)/.test(written)) return written;
    if (DATA_URL.test(written)) return this.unpack(reference, edit);
    const url = this.resolver.locate(written, from);
    if (!url) return written;
    const { hash } = url;
    url.hash = '';
    // A stylesheet must be compiled to work in the frame, whoever hosts it. Ranges of a film are its host's job.
    const copied = role === 'style' || (this.resolver.isOwn(url) && !(role === 'media' && isRemote(url)));
    const served = copied ? this.serve(url, reference, edit) : undefined;
    if (served !== undefined) return served + hash;
    const { savedFrom } = this.resolver;
    const away = isRemote(url) ? url : savedFrom && /^\/(?!\/)/.test(written) && new URL(written, savedFrom);
    if (!away) return NOWHERE;
    for (const kind of role === 'style' ? (['style', 'font', 'image'] as const) : [role])
      if (kind !== 'script') this.origins.set(kind + away.origin, [kind, away.origin]);
    return away.href.replace(/#.*/, '') + hash;
  }

  /** Makes a file of a `data:` URL, so that an app's Content-Security-Policy admits it and pages do not repeat it. */
  private unpack({ written, role, from }: FileReference, edit?: FileTransform): string {
    const [, type = '', base64, data = ''] = DATA_URL.exec(written) ?? [];
    const bytes = Buffer.from(decodeBytes(Buffer.from(data).toString('latin1')), 'latin1');
    const body = base64 ? Buffer.from(bytes.toString('latin1'), 'base64') : bytes;
    if (/html/i.test(type)) return NOWHERE;
    return this.add(fileName('data:,', role, type), edit?.({ url: from.href, type, body }) ?? body);
  }

  private serve(url: URL, reference: FileReference, edit?: FileTransform): string | undefined {
    const { role, from, needed, optional } = reference;
    const key = `${role} ${url.href}`;
    if (this.served.has(key)) return this.served.get(key);
    if (this.served.size >= LIMITS.files) {
      this.faults.add(`it refers to more than ${LIMITS.files} files`);
      return undefined;
    }
    // A stylesheet that imports itself gets nothing, as in a browser.
    this.served.set(key, NOWHERE);
    if (url.protocol === 'file:' && !url.host && !/%2f/i.test(url.href)) this.inputs.add(fileURLToPath(url));
    const found = this.bytes > LIMITS.total ? undefined : this.read(url, role);
    let address: string | undefined;
    if (found && 'body' in found) {
      const type = found.type.replace(/^(?:text|application)\/(?:x?html|xml).*/, '');
      address = this.add(fileName(found.url, role, type), edit?.(found) ?? found.body);
    } else if (found && !optional) {
      const problems = needed && this.resolver.isOwn(url) ? this.faults : this.warnings;
      const kind = role === 'style' ? 'stylesheet' : role === 'media' ? 'file' : role;
      problems.add(`the ${kind} ${nameOf(url)}, named in ${nameOf(from)}, cannot be used: ${found.reason}`);
    }
    this.served.set(key, address);
    return address;
  }
}
