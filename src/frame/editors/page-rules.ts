/** Puts an app's rules in front of a page's rewriter. */

import { DEFAULT_RULES_SIZE, type PageRule } from '../../config/rule-schema.ts';
import { messageOf } from '../../http/errors.ts';
import type { PageRewriter } from '../../rewrite/html/page-rewriter.ts';
import type { Rewriter } from '../../rewrite/rewriter.ts';
import type { Segment } from '../../rewrite/rules/edits.ts';
import { canStream, RuleStream } from '../../rewrite/rules/rule-stream.ts';
import { applyRules, needsTree, type RuledPage } from '../../rewrite/rules/whole-page.ts';
import { editThread } from './code-edits.ts';

export interface RuleSettings {
  rules: PageRule[];
  rulesSize: number;
  warn(message: string): void;
}

/** A longer page is parsed on the thread. A tree takes several times as long as a scan. */
const LONGEST_QUICK = { tree: 16 * 1024, scan: 96 * 1024 };
/** Any reply may hold this much, so small pages keep their rules however many large ones are under way. */
const FREE_SIZE = 128 * 1024;
/** What all pages together may hold beyond that, from their first byte until their visitors have them. */
const SHARED_SIZE = 32 * 1024 * 1024;
let shared = 0;

export function writeSegments(page: PageRewriter, segments: Segment[], final: boolean): string {
  let output = '';
  for (const { text, verbatim = false } of segments) {
    page.verbatim = verbatim;
    output += page.write(text, false);
  }
  return final ? output + page.write('', true) : output;
}

/** The rules of one page. */
export class PageRules {
  /** Whether the rules run as the page streams. Under a lowered size limit they do not, as the size must be known. */
  private readonly streams: boolean;
  private readonly settings: RuleSettings;
  private reserved = 0;
  private parsing: AbortController | undefined;
  private refusal: string | undefined;

  constructor(settings: RuleSettings) {
    this.settings = settings;
    this.streams = settings.rulesSize >= DEFAULT_RULES_SIZE && settings.rules.every(canStream);
  }

  /** Whether the page, of which `length` bytes have come, should be held until it ends. */
  holds(length: number): boolean {
    if (this.streams || this.refusal) return false;
    const { rulesSize } = this.settings;
    const more = Math.max(length - FREE_SIZE, 0) - this.reserved;
    if (length > rulesSize) this.refusal = `the page is larger than limits.rulesSize (${rulesSize} bytes)`;
    else if (more > 0 && shared + more > Math.max(SHARED_SIZE, rulesSize))
      this.refusal = 'too many large pages with rules are under way';
    else {
      this.reserved += more;
      shared += more;
      return true;
    }
    this.close();
    return false;
  }

  /** The rules' work on the whole page. Undefined if they stream, or have to be skipped. */
  apply(readPage: () => string, encoding: string): RuledPage | undefined | Promise<RuledPage | undefined> {
    if (this.streams) return undefined;
    const { rules, warn } = this.settings;
    const report = (ruled: RuledPage): RuledPage => {
      for (const warning of ruled.warnings) warn(warning);
      return ruled;
    };
    const skip = (error: unknown): undefined => void warn(`rules skipped: ${messageOf(error)}`);
    if (this.refusal) return skip(this.refusal);
    const page = readPage();
    if (page.length > LONGEST_QUICK[needsTree(rules) ? 'tree' : 'scan']) {
      this.parsing = new AbortController();
      const { signal } = this.parsing;
      const failed = (error: unknown): undefined => (signal.aborted ? undefined : skip(error));
      return editThread.run('applyRules', [page, encoding, rules], signal).then(report, failed);
    }
    try {
      return report(applyRules(page, encoding, rules));
    } catch (error) {
      return skip(error);
    }
  }

  /** For a page that `apply` has not dealt with. */
  inFrontOf(page: PageRewriter, encoding: string): Rewriter {
    if (!this.streams) return page;
    const stream = new RuleStream(this.settings.rules, encoding, this.settings.warn);
    return { write: (chunk, final) => writeSegments(page, stream.write(chunk, final), final) };
  }

  close(): void {
    this.parsing?.abort();
    shared -= this.reserved;
    this.reserved = 0;
  }
}
