/** The base class of all editors, and the editor for bodies that are not HTML. */

import type { HeaderList } from '../../http/header-list.ts';
import { contentTypeOf } from '../../http/media-type.ts';
import type { Bytes } from '../../http/reply.ts';
import { type Codec, charsetOf, codecFor, encodeLazily, encodeText, sniff } from '../../rewrite/codec.ts';
import type { Syntax } from '../../rewrite/edit-plan.ts';
import { CssRewriter, manifestRewriter, ScriptRewriter } from '../../rewrite/lexers.ts';
import { toAscii } from '../../rewrite/markup.ts';
import { chain, literalRewriter, type Rewriter, UNCHANGED } from '../../rewrite/rewriter.ts';
import type { UrlMap } from '../../rewrite/url-map.ts';
import { rootOf, xmlRewriter } from '../../rewrite/xml.ts';
import type { CodeEdits } from './code-edits.ts';

export interface Replacement {
  from: string;
  to: string;
}

/** How much more input can be expected: plenty, none for the moment, or none at all. */
export type InputState = 'flowing' | 'paused' | 'ended';

/** Undefined while it is too early to send the headers. */
export type Output = Bytes | undefined;

/** Output text; a promise if another thread is at work on it; or undefined until more input has come. */
export type PendingText = string | Promise<string> | undefined;

/**
 * Edits a body from bytes to bytes. How to edit it, and so what its headers must say, depends on how it
 * starts: until an editor has returned bytes, it may still change the headers.
 */
export abstract class BodyEditor {
  framed = false;
  /** Why the body is not framed. */
  reason: string;
  protected readonly headers: HeaderList;
  protected codec: Codec = codecFor(undefined);
  protected rewriter: Rewriter | undefined;
  private readonly replacements: Replacement[];
  protected readonly edits: CodeEdits;
  private lead: Buffer[] = [];
  private leadLength = 0;
  private early: string | undefined = '';

  constructor(headers: HeaderList, replacements: Replacement[], reason: string, edits: CodeEdits) {
    this.edits = edits;
    this.headers = headers;
    this.replacements = replacements;
    this.reason = reason;
  }

  /** It holds memory that other replies may be waiting for, and so should get its input without a pause. */
  get holding(): boolean {
    return this.edits.holding;
  }

  /** Leaves slow work to another thread, and then returns a promise. No more input may come until that settles. */
  edit(chunk: Buffer, input: InputState): Output | Promise<Output> {
    const { edits } = this;
    const draft = this.draft(chunk, input);
    if (draft === undefined) return undefined;
    const text = typeof draft === 'string' ? edits.settle(draft) : draft.then((one) => edits.settle(one));
    return typeof text === 'string' ? this.emit(text, input) : text.then((one) => this.emit(one, input));
  }

  /** Gives back what the editor had reserved. */
  close(): void {
    this.edits.close();
  }

  /** Whether to wait for more than `length` bytes before calling `begin`. The end of the body ends the wait. */
  protected wantsMore(length: number): boolean {
    return length < 2;
  }

  /** Sets `rewriter` and returns its output for the lead, or returns undefined to see more first. */
  protected abstract begin(lead: Buffer, input: InputState): PendingText;

  /** May change the first output before it is sent. Undefined holds it back, unless the body has ended. */
  protected release(output: string, _input: InputState): string | undefined {
    return output;
  }

  protected get charset(): string | undefined {
    return charsetOf(contentTypeOf(this.headers));
  }

  /** Installs a rewriter behind the operator's literal replacements, and runs the lead through it. */
  protected start(rewriter: Rewriter, encoding: string | undefined, lead: Buffer, input: InputState): string {
    this.codec = codecFor(encoding);
    this.rewriter = this.withReplacements(rewriter, encoding);
    return this.rewriter.write(this.codec.decode(lead, input === 'ended'), input === 'ended');
  }

  protected withReplacements(rewriter: Rewriter, encoding: string | undefined): Rewriter {
    if (this.replacements.length === 0) return rewriter;
    const pairs = this.replacements.flatMap(({ from, to }) => {
      const spelled = encodeText(from, encoding);
      return spelled === undefined ? [] : [{ from: spelled, to: encodeText(to, encoding) ?? toAscii(to) }];
    });
    return pairs.length > 0 ? chain(literalRewriter(pairs), rewriter) : rewriter;
  }

  private emit(text: string, input: InputState): Output {
    if (this.early === undefined) return encodeLazily(this.codec, text);
    this.early += text;
    const released = this.release(this.early, input);
    if (released === undefined) return undefined;
    this.early = undefined;
    return encodeLazily(this.codec, released);
  }

  private draft(chunk: Buffer, input: InputState): PendingText {
    const final = input === 'ended';
    if (this.rewriter) return this.rewriter.write(this.codec.decode(chunk, final), final);
    this.lead.push(chunk);
    this.leadLength += chunk.length;
    if (input !== 'ended' && this.wantsMore(this.leadLength)) return undefined;
    const lead = this.lead.length === 1 ? chunk : Buffer.concat(this.lead);
    const output = this.begin(lead, input);
    this.lead = output === undefined ? [lead] : [];
    return output;
  }
}

/** An XML prolog longer than this is not a feed's. */
const LONGEST_PROLOG = 4096;

/** Maps the URLs in a body that is not HTML. */
export class TextEditor extends BodyEditor {
  private readonly syntax: Syntax;
  private readonly map: UrlMap;
  private readonly further: Rewriter | undefined;

  /** `further` edits the body once its URLs are mapped. */
  constructor(
    syntax: Syntax,
    map: UrlMap,
    headers: HeaderList,
    replacements: Replacement[],
    edits: CodeEdits,
    further?: Rewriter,
  ) {
    super(headers, replacements, 'not-html', edits);
    this.syntax = syntax;
    this.map = map;
    this.further = further;
  }

  protected begin(lead: Buffer, input: InputState): string | undefined {
    const { syntax, map } = this;
    // Only a byte-order mark counts here: a `<meta>` inside a script declares nothing.
    const { encoding } = sniff(lead.subarray(0, 3), this.charset);
    let rewriter = UNCHANGED;
    if (syntax === 'css') rewriter = new CssRewriter(map.toSite);
    else if (syntax === 'script' || syntax === 'json')
      rewriter = new ScriptRewriter(map.absoluteToSite, syntax);
    else if (syntax === 'manifest') rewriter = manifestRewriter(map.toSite);
    else if (syntax === 'xml') {
      const root = rootOf(codecFor(encoding).decode(lead.subarray(0, LONGEST_PROLOG), false));
      if (root === undefined && input !== 'ended' && lead.length < LONGEST_PROLOG) return undefined;
      rewriter = xmlRewriter(root ?? '', map) ?? UNCHANGED;
    }
    return this.start(this.further ? chain(rewriter, this.further) : rewriter, encoding, lead, input);
  }
}
