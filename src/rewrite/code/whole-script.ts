import type { Rewriter } from '../rewriter.ts';

export const LONGEST_SCRIPT = 8 * 1024 * 1024;

/** For an edit that needs all of a script. One that is too long streams through as it is. */
export class WholeScript implements Rewriter {
  private held: string | undefined = '';
  private readonly edit: (script: string) => string;
  private readonly warn: (message: string) => void;

  constructor(edit: (script: string) => string, warn: (message: string) => void) {
    this.edit = edit;
    this.warn = warn;
  }

  write(chunk: string, final: boolean): string {
    if (this.held === undefined) return chunk;
    const script = this.held + chunk;
    if (script.length > LONGEST_SCRIPT) {
      this.warn(`a script of more than ${LONGEST_SCRIPT} bytes was left as it is`);
      this.held = undefined;
      return script;
    }
    this.held = final ? '' : script;
    return final ? this.edit(script) : '';
  }
}
