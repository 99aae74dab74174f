/**
 * A matcher of our own, for two reasons. JavaScript reads many patterns otherwise than PCRE: its groups forget
 * their text in each round of a loop, and it has no possessive forms. And it cannot be stopped, while a visitor
 * chooses the text and apps ship patterns such as `^(.*)*$`.
 */
import type { Budget } from '../budget.ts';
import { parsePattern, START } from './parse.ts';
import { Program } from './program.ts';
import { type Match, mayBegin, Search } from './search.ts';

const STEPS_TO_BEGIN = 10;

/** A regular expression as Apache reads it. Patterns and texts hold one byte per character. */
export class Pattern {
  private readonly program: Program;
  private readonly anchored: boolean;
  /** Whether a match may begin with each byte: 1, -1, or 0 until it is met. */
  private readonly opening = new Int8Array(256);

  /** Throws Invalid or Unsupported. */
  constructor(source: string, caseless = false) {
    const tree = parsePattern(source, caseless ? 'si' : 's');
    this.program = new Program(tree);
    this.anchored = tree.options.every(([node]) => node?.kind === 'anchor' && node.holds === START);
  }

  get hasGroups(): boolean {
    return this.program.groups > 0;
  }

  exec(text: string, budget: Budget): Match | undefined {
    const { program, opening } = this;
    const last = this.anchored ? 0 : text.length;
    budget.spend(STEPS_TO_BEGIN + program.slots + last / 4);
    let search: Search | undefined;
    for (let start = 0; start <= last; start++) {
      if (start < last) {
        const byte = text.charCodeAt(start);
        opening[byte] ||= mayBegin(program.first, byte) ? 1 : -1;
        if (opening[byte] === -1) continue;
      }
      search ??= new Search(program, text, budget);
      const match = search.from(start);
      if (match) return match;
    }
    return undefined;
  }
}

/** Puts groups in the place of `$0` to `$9`, as every module but mod_rewrite does. */
export function substitute(template: string, groups: string[]): string {
  return template.replace(/\$(\d)|\\(.)/gs, (_, group?: string, escaped = '') =>
    group ? (groups[Number(group)] ?? '') : escaped,
  );
}

/** A shell wildcard, as in `<Files *.inc>`. In a path, none matches a slash. */
export function wildcard(source: string, { caseless = false, path = false } = {}): Pattern {
  const any = path ? '[^/]' : '.';
  const translated = source.replace(/\[[!^]?\]?[^\]]*\]|\\.|\W/gs, (part) => {
    if (part === '*') return `${any}*`;
    if (part === '?') return any;
    if (part[0] === '[' && part.length > 2) return part.replace(/^\[!/, '[^').replace(/\\(?=\w)/g, '');
    return part.replace(/^\\(?=.)/s, '').replace(/\W/g, '\\$&');
  });
  return new Pattern(`^${translated}$`, caseless);
}
