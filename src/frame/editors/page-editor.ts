import { POLICY_HEADERS } from '../../http/csp.ts';
import type { HeaderList } from '../../http/header-list.ts';
import type { Purpose } from '../../http/purpose.ts';
import type { PageCode } from '../../rewrite/code/page-code.ts';
import { codecFor, SNIFF_LENGTH, type Sniffed, sniff } from '../../rewrite/codec.ts';
import { looksLikeDocument, looksLikeJson } from '../../rewrite/edit-plan.ts';
import type { Links } from '../../rewrite/html/attributes.ts';
import { LinkRewriter } from '../../rewrite/html/link-rewriter.ts';
import { PageRewriter } from '../../rewrite/html/page-rewriter.ts';
import { ScriptRewriter } from '../../rewrite/lexers.ts';
import { UNCHANGED } from '../../rewrite/rewriter.ts';
import type { RuledPage } from '../../rewrite/rules/whole-page.ts';
import { allowOwnShell, widenPolicy } from '../csp.ts';
import { BodyEditor, type InputState, type PendingText, type Replacement } from './body-editor.ts';
import type { CodeEdits } from './code-edits.ts';
import { type FrameSettings, PageInsertions } from './page-insertions.ts';
import { PageRules, type RuleSettings, writeSegments } from './page-rules.ts';

interface PageJob extends FrameSettings, RuleSettings {
  purpose: Purpose;
  method: string;
  xml: boolean;
  links: Links;
  /** Set for an app's page. */
  code: PageCode | undefined;
  /** An app's script asked for this, so markup stays as the app wrote it until it enters a page. */
  forScript: boolean;
  replacements: Replacement[];
}

interface SitePage {
  rewriter: PageRewriter;
  insertions: PageInsertions;
}

/** How much leading white space, or how much head, is held back before the headers have to go. */
const LONGEST_WAIT = 64 * 1024;
const FIRST_VISIBLE = /[^\t\n\f\r \uFEFF\xEF\xBB\xBF]/;
const CHARSET_TAG = /<meta[\s/][^<>]*charset[^<>]*>/gi;
const NOTHING = { write: (): string => '' };

/** Edits anything labelled HTML: frames a page, and only maps the URLs of an inner frame, a fragment or JSON. */
export class PageEditor extends BodyEditor {
  private readonly job: PageJob;
  private readonly rules: PageRules | undefined;
  private sniffed: Sniffed = { encoding: undefined, inMeta: false };
  private page: SitePage | undefined;

  constructor(job: PageJob, headers: HeaderList, edits: CodeEdits) {
    super(headers, job.replacements, job.purpose === 'inner-frame' ? 'inner-frame' : 'fragment', edits);
    this.job = job;
    this.rules = job.rules.length > 0 ? new PageRules(job) : undefined;
  }

  override close(): void {
    super.close();
    this.rules?.close();
  }

  protected override wantsMore(length: number): boolean {
    return this.rules?.holds(length) || super.wantsMore(length);
  }

  protected begin(lead: Buffer, input: InputState): PendingText {
    const { purpose, links, xml, forScript } = this.job;
    this.sniffed = sniff(lead, this.charset);
    const { encoding } = this.sniffed;
    const probe = codecFor(encoding);
    let text = probe.decode(lead.subarray(0, SNIFF_LENGTH), false);
    if (!FIRST_VISIBLE.test(text)) text += probe.decode(lead.subarray(SNIFF_LENGTH, LONGEST_WAIT), false);
    const first = text.search(FIRST_VISIBLE);
    const start = first < 0 ? '' : text.slice(first, first + SNIFF_LENGTH);

    const json = looksLikeJson(start);
    const isPage = purpose === 'unsure' ? looksLikeDocument(start) : purpose !== 'fragment';
    if (input !== 'ended' && lead.length < LONGEST_WAIT) {
      const mayChange = /^[[{]/.test(start) ? !json : !encoding || (purpose === 'unsure' && !isPage);
      const midTag = purpose === 'unsure' && !isPage && /^<[^>]*$/.test(start);
      const patient = input === 'flowing' || midTag;
      if (start === '' || (mayChange && patient && lead.length < SNIFF_LENGTH)) return undefined;
    }

    if (json || (start === '' && input === 'ended')) {
      this.reason = json ? 'json' : 'no-body';
      return this.start(new ScriptRewriter(links.absoluteToSite, 'json'), encoding, lead, input);
    }
    if (isPage) return this.beginPage(lead, text, input);
    return this.start(forScript ? UNCHANGED : new LinkRewriter(links, xml), encoding, lead, input);
  }

  private beginPage(lead: Buffer, text: string, input: InputState): PendingText {
    const { job } = this;
    const { encoding, inMeta } = this.sniffed;
    const topLevel = job.purpose !== 'inner-frame';
    const held = job.app?.frame === 'iframe';
    if (topLevel) this.reason = job.look.layout ? 'not-get' : 'no-layout';
    const visible = topLevel && job.look.layout !== undefined && (!held || job.method === 'GET');
    const insertions = new PageInsertions(job, this.headers, visible, job.xml);
    insertions.shellAllowed = visible && job.method === 'GET';
    if (inMeta && !job.xml) {
      const declares = (tag: string): boolean => sniff(Buffer.from(tag, 'latin1')).encoding === encoding;
      insertions.charsetTag = text.match(CHARSET_TAG)?.find(declares) ?? '';
    }
    const policy = (value: string): string => {
      job.code?.policy.noteMeta(value);
      return widenPolicy(job.links.policy(value), insertions.needs());
    };
    // Named one by one: a spread gives each page's object a shape of its own, which slows the whole scan.
    const { toSite, absoluteToSite, postedToSite, baseToSite, needsReferer, signedIn } = job.links;
    const links = {
      toSite,
      absoluteToSite,
      postedToSite,
      baseToSite,
      needsReferer,
      signedIn,
      policy,
      code: job.code,
    };
    const { blend } = job;
    const restyling =
      blend && !job.embedded
        ? {
            colors: blend.colors,
            replacesIcon: insertions.icon !== undefined,
            style: () => this.edits.blend(blend, encoding),
          }
        : undefined;
    const rewriter = new PageRewriter(links, insertions, job.xml, restyling);
    this.page = { rewriter, insertions };

    return this.rules
      ? this.startRuled(this.rules, lead, input)
      : this.start(rewriter, encoding, lead, input);
  }

  private startRuled(rules: PageRules, lead: Buffer, input: InputState): PendingText {
    const { rewriter, insertions } = this.page as SitePage;
    const { encoding } = this.sniffed;
    const named = encoding ?? 'windows-1252';
    const readPage = (): string => {
      this.codec = codecFor(encoding);
      return this.withReplacements(UNCHANGED, encoding).write(this.codec.decode(lead, true), true);
    };
    // The last chunk may be the one that passes the limit.
    rules.holds(lead.length);
    const write = (ruled: RuledPage | undefined): string => {
      if (!ruled) return this.start(rules.inFrontOf(rewriter, named), encoding, lead, input);
      insertions.contentOnly = ruled.contentOnly;
      this.rewriter = rewriter;
      return writeSegments(rewriter, ruled.segments, true);
    };
    const ruled = rules.apply(readPage, named);
    return ruled instanceof Promise ? ruled.then(write) : write(ruled);
  }

  /** The head is held until the body begins, for only then is it known whether this is a frameset. */
  protected override release(output: string, input: InputState): string | undefined {
    if (!this.page) return output;
    const { headers, job } = this;
    const { rewriter, insertions } = this.page;
    const mustKnow =
      job.purpose === 'inner-frame' &&
      (headers.keys.includes('x-frame-options') ||
        POLICY_HEADERS.some((name) => headers.keys.includes(name)));
    const patient = input === 'flowing' || (input === 'paused' && mustKnow);
    if (job.code?.holdsHeaders(output.length, input === 'ended')) return undefined;
    if (!rewriter.started && patient && output.length < LONGEST_WAIT) return undefined;

    const held = rewriter.context.frameset || job.app?.frame === 'iframe';
    const shell = held && insertions.shellAllowed;
    this.framed = shell || (insertions.visible && !held && (rewriter.started || input !== 'ended'));
    if (insertions.visible && !held) this.reason = 'no-body';
    if (held) allowOwnShell(headers);
    for (const name of POLICY_HEADERS)
      headers.edit(name, (policy) => widenPolicy(policy, insertions.needs(shell)));
    if (shell) {
      this.codec = codecFor(undefined);
      this.rewriter = NOTHING;
      headers.set('Content-Type', 'text/html; charset=utf-8');
      headers.remove('refresh');
      return insertions.shell();
    }
    const page = insertions.hastenFirstPaint(output, input === 'ended', headers);
    this.keepCharsetInReach(page);
    return page;
  }

  /** Repeats the charset in the header, if longer links have pushed its declaration out of the first 1,024 bytes. */
  private keepCharsetInReach(output: string): void {
    const { encoding, inMeta } = this.sniffed;
    if (
      !inMeta ||
      this.job.xml ||
      sniff(this.codec.encode(output.slice(0, SNIFF_LENGTH))).encoding === encoding
    )
      return;
    this.headers.set('Content-Type', `text/html; charset=${encoding}`);
  }
}
