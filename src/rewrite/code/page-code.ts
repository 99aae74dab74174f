/** The code written in one page: its inline scripts and styles, its handlers and its import map. */
import type { HeaderList } from '../../http/header-list.ts';
import type { InlineCode } from '../html/attributes.ts';
import { attributeValue, type Tag } from '../html/tag.ts';
import type { Rewriter } from '../rewriter.ts';
import type { UrlMap } from '../url-map.ts';
import { hideMountIn } from './hide-mount.ts';
import { importRules, mapImportMap, toScriptJson } from './import-map.ts';
import { InlinePolicy } from './inline-policy.ts';
import { WholeScript } from './whole-script.ts';

export interface CodeJob {
  map: UrlMap;
  hideMount: boolean;
  /** The site's other mounts. */
  mounts: string[];
  warn(message: string): void;
}

/** How much of a page is held back, so that the hashes of its edited scripts can still go into its headers. */
const LONGEST_HELD = 1024 * 1024;
const JAVASCRIPT_URL = 'javascript:';

function typeOf(tag: Tag): string {
  const type = tag.name === 'link' ? attributeValue(tag, 'rel') : attributeValue(tag, 'type');
  return type?.trim().toLowerCase() ?? '';
}

export class PageCode implements InlineCode {
  readonly policy: InlinePolicy;
  private readonly job: CodeJob;
  private hasImportMap = false;
  private headersOpen: boolean;

  constructor(job: CodeJob, headers: HeaderList) {
    this.job = job;
    this.policy = new InlinePolicy(headers);
    this.headersOpen = job.hideMount && this.policy.hashes('script');
  }

  /** Whether the headers should wait for more of the page. */
  holdsHeaders(length: number, ended: boolean): boolean {
    this.headersOpen &&= !ended && length < LONGEST_HELD;
    return this.headersOpen;
  }

  before(tag: Tag): string {
    if (this.hasImportMap || (tag.name !== 'script' && tag.name !== 'link')) return '';
    if (!/^module(preload)?$/.test(typeOf(tag))) return '';
    const imports = importRules(this.job.map, this.job.mounts);
    const nonce = /^[\w+/=-]+$/.exec(attributeValue(tag, 'nonce') ?? '')?.[0];
    if (Object.keys(imports).length === 0 || !(nonce || this.policy.admitsAnyScript())) return '';
    this.hasImportMap = true;
    const attributes = `type="importmap"${nonce ? ` nonce="${nonce}"` : ''} data-pseudoframe=""`;
    return `<script ${attributes}>${toScriptJson({ imports })}</script>`;
  }

  filterFor(tag: Tag, mapUrls: Rewriter): Rewriter | undefined {
    const { map, mounts, hideMount, warn } = this.job;
    const kind = tag.name === 'style' ? 'style' : 'script';
    const type = typeOf(tag);
    // Data is not run, and so not checked.
    if (type.includes('json')) return mapUrls;
    const hashed = this.policy.hashes(kind) && attributeValue(tag, 'nonce') === undefined;
    const whole = (edit: (code: string) => string): Rewriter =>
      new WholeScript((code) => (hashed ? this.admitted(code, edit(code)) : edit(code)), warn);

    if (type === 'importmap') {
      this.hasImportMap = true;
      return whole((json) => mapImportMap(json, map.toSite, importRules(map, mounts)));
    }
    if (hideMount && kind === 'script')
      return whole((code) => hideMountIn(mapUrls.write(code, true), 'inline', warn));
    return hashed ? undefined : mapUrls;
  }

  attribute(written: string, mapped: string): string {
    const { hideMount, warn } = this.job;
    const lead = mapped.startsWith(JAVASCRIPT_URL) ? JAVASCRIPT_URL : '';
    const edited = hideMount ? lead + hideMountIn(mapped.slice(lead.length), 'attribute', warn) : mapped;
    return edited !== written && this.policy.hashes('script') ? this.admitted(written, edited) : edited;
  }

  /** A script that does not run is worse than one that is not edited. */
  private admitted(written: string, edited: string): string {
    return edited !== written && this.headersOpen && this.policy.admitEdited(written, edited)
      ? edited
      : written;
  }
}
