/** What a page's Content-Security-Policy means for the code written in the page. */
import { createHash } from 'node:crypto';
import type { HeaderList } from '../../http/header-list.ts';

export type CodeKind = 'script' | 'style';

const HEADER = 'content-security-policy';
const HASH = /'sha(?:256|384|512)-/i;
const OVERRIDES_UNSAFE_INLINE = /'(?:sha\d+-|nonce-|strict-dynamic')/i;

function directivesFor(kind: CodeKind, policies: string[]): string[] {
  const governs = new RegExp(String.raw`^\s*(?:${kind}|default)-src`, 'i');
  return policies.flatMap((policy) => policy.split(/[;,]/)).filter((directive) => governs.test(directive));
}

/** Browsers hash the text as UTF-8, once the parser has normalised its line ends. */
function hashOf(code: string, algorithm: string): string {
  return createHash(algorithm).update(code.replace(/\r\n?/g, '\n'), 'latin1').digest('base64');
}

export class InlinePolicy {
  private readonly headers: HeaderList;
  private readonly inMeta: string[] = [];

  constructor(headers: HeaderList) {
    this.headers = headers;
  }

  noteMeta(policy: string): void {
    this.inMeta.push(policy);
  }

  /** Whether such code is admitted by its hash, which any edit would spoil. */
  hashes(kind: CodeKind): boolean {
    return this.directives(kind).some((directive) => HASH.test(directive));
  }

  /** Whether a script with neither a nonce nor a hash runs. */
  admitsAnyScript(): boolean {
    return this.directives('script').every(
      (directive) => /'unsafe-inline'/i.test(directive) && !OVERRIDES_UNSAFE_INLINE.test(directive),
    );
  }

  /** Adds the hash of an edited script beside that of its original, in headers not yet sent. False if it cannot. */
  admitEdited(original: string, edited: string): boolean {
    if (directivesFor('script', this.inMeta).some((directive) => HASH.test(directive))) return false;
    let found = false;
    for (const algorithm of ['sha256', 'sha384', 'sha512']) {
      const source = `'${algorithm}-${hashOf(original, algorithm)}'`;
      const both = `${source} '${algorithm}-${hashOf(edited, algorithm)}'`;
      found ||= this.headers.getAll(HEADER).some((policy) => policy.includes(source));
      for (const name of [HEADER, `${HEADER}-report-only`])
        this.headers.edit(name, (policy) =>
          policy.includes(both) ? policy : policy.replaceAll(source, both),
        );
    }
    return found;
  }

  private directives(kind: CodeKind): string[] {
    const none = this.inMeta.length === 0 && !this.headers.keys.includes(HEADER);
    return none ? [] : directivesFor(kind, [...this.headers.getAll(HEADER), ...this.inMeta]);
  }
}
