import type { Rewriter } from './rewriter.ts';

/** A token that may be of any length: a sticky pattern for its body, and the length of what closes it. */
export interface Run {
  body: RegExp;
  closer: number;
}

function quoted(quote: string, stop: string): Run {
  const body = String.raw`(?:[^${quote}\\${stop}]+|\\\r\n|\\[^\r]|\\\r(?=[^]))*`;
  return { body: new RegExp(body, 'y'), closer: 1 };
}

const STRINGS: Record<string, Run> = {
  '"': quoted('"', '\\n'),
  "'": quoted("'", '\\n'),
  '`': quoted('`', ''),
};
export const BLOCK_COMMENT: Run = { body: /(?:[^*]+|\*(?=[^/]))*/y, closer: 2 };

/** A string longer than this is data, not a URL, and streams through unread. */
const LONGEST_URL = 4096;
const LOOK_BACK = 32;
/** Returned in place of a position when the token at hand needs more input. */
export const MORE = -1;

/** What CSS and JavaScript share: strings and comments, read across chunk boundaries in bounded memory. */
export abstract class Lexer implements Rewriter {
  protected text = '';
  protected final = false;
  private output = '';
  private copied = 0;
  private held = '';
  private earlier = '';
  private open: Run | undefined;

  /** A global pattern for the single characters at which a token of interest may start. */
  protected abstract readonly starts: RegExp;

  /** Reads the token at `at` and returns the position after it, or MORE. */
  protected abstract token(at: number): number;

  /** False only if nothing in the rest of the input can need an edit. */
  protected mayChange(_rest: string): boolean {
    return true;
  }

  write(chunk: string, final: boolean): string {
    const text = this.held + chunk;
    if (final && !this.mayChange(text)) return text;
    this.text = text;
    this.final = final;
    this.output = '';
    this.copied = 0;
    let position = this.open ? this.skip(this.open, 0) : 0;
    while (!this.open) {
      this.starts.lastIndex = position;
      position = this.starts.test(text) ? this.starts.lastIndex - 1 : text.length;
      const next = position < text.length ? this.token(position) : MORE;
      if (next === MORE) break;
      position = next;
    }
    if (final) position = text.length;
    else this.earlier = this.before(position);
    this.held = text.slice(position);
    const output = this.output + text.slice(this.copied, position);
    this.text = '';
    this.output = '';
    return output;
  }

  protected before(at: number): string {
    return at >= LOOK_BACK
      ? this.text.slice(at - LOOK_BACK, at)
      : (this.earlier + this.text.slice(0, at)).slice(-LOOK_BACK);
  }

  protected skip(run: Run, from: number): number {
    run.body.lastIndex = from;
    run.body.test(this.text);
    const stop = run.body.lastIndex;
    const closed = stop + run.closer <= this.text.length && this.text[stop] !== '\\';
    this.open = closed ? undefined : run;
    return closed ? stop + run.closer : stop;
  }

  protected string(at: number, edit: (content: string, at: number) => string): number {
    return this.editRun(STRINGS[this.text.charAt(at)] as Run, at, edit);
  }

  /** Passes the body of the run that opens at `at` through `edit`, if it is short enough to be a URL. */
  protected editRun(run: Run, at: number, edit: (content: string, at: number) => string): number {
    const end = this.skip(run, at + 1);
    if (this.open) {
      if (this.final || end - at > LONGEST_URL) return end;
      this.open = undefined;
      return MORE;
    }
    if (end - at > LONGEST_URL) return end;
    const content = this.text.slice(at + 1, end - 1);
    const edited = edit(content, at);
    if (edited !== content) {
      this.output += this.text.slice(this.copied, at + 1) + edited;
      this.copied = end - 1;
    }
    return end;
  }
}
