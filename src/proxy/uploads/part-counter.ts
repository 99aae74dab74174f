const LONGEST_PART_HEAD = 16 * 1024;

/**
 * busboy skips a part whose headers it cannot read, and prefers `filename*` to `filename`. PHP and CGI.pm
 * do neither, so such a part could carry a file past the policy. This looks at the parts the way the most
 * lenient reader would, for the two views to be compared.
 */
export class PartCounter {
  parts = 0;
  /** Some part names its file in more than one way. */
  ambiguous = false;
  private readonly delimiter: string;
  private held = '\n';
  private inHead = false;

  constructor(boundary: string) {
    this.delimiter = `\n--${boundary}`;
  }

  write(chunk: Buffer): void {
    const text = this.held + chunk.toString('latin1');
    const blankLine = /\n\r?\n/g;
    let at = 0;
    for (;;) {
      if (this.inHead) {
        blankLine.lastIndex = at;
        const end = blankLine.exec(text)?.index;
        if (end === undefined) break;
        this.readHead(text.slice(at, end));
        at = end;
      }
      const found = text.indexOf(this.delimiter, at);
      this.inHead = found >= 0;
      at = found < 0 ? Math.max(at, text.length - this.delimiter.length + 1) : found + this.delimiter.length;
      if (found < 0) break;
    }
    this.ambiguous ||= text.length - at > LONGEST_PART_HEAD;
    this.held = this.ambiguous ? '' : text.slice(at);
  }

  private readHead(head: string): void {
    const dispositions = head.match(/^content-disposition/gim)?.length ?? 0;
    if (dispositions > 0) this.parts++;
    const names = Array.from(
      head.matchAll(/filename\*?\s*=\s*(?:"([^\r\n]*?)"(?=;|\s*$)|([^;\r\n]*))/gim),
      (match) => /\.\w*$/.exec(match[1] ?? match[2] ?? '')?.[0].toLowerCase(),
    );
    this.ambiguous ||=
      dispositions > 1 || new Set(names).size > 1 || /filename\s+=|filename=\s*'/i.test(head);
  }
}
