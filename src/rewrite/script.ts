import { BLOCK_COMMENT, Lexer, MORE, type Run } from './lexer.ts';
import type { MapUrl } from './rewriter.ts';

const ESCAPED_SLASH = /\\(?:\/|u002f|x2f)/gi;
const URL_START = String.raw`(?:(?:http|ws)s?:)?(?:/|\\(?:/|u002f|x2f)){2}`;
const WHOLE_URL = new RegExp(String.raw`^${URL_START}(?:[^\t\n\f\r "'<>\\]|\\[/ux])+$`, 'i');
const QUOTED_URL = new RegExp(`["'\`]${URL_START}`, 'i');
const LINE_COMMENT: Run = { body: /[^\n\r]*/y, closer: 1 };
const BEFORE_REGEXP = /(?:^|[(,=:[!&|?{};>~*%^]|\b(?:return|typeof|case|in|of|void))\s*$/;
const REGEXP = /^\/(?:[^\\/[\n]|\\.|\[(?:[^\\\]\n]|\\.)*\])+\//;
const LONGEST_REGEXP = 512;

/** Maps a URL whose slashes may be escaped, and writes them back the same way. */
export function mapEscaped(url: string, map: MapUrl): string {
  const slash = url.includes('\\') ? url.match(ESCAPED_SLASH)?.[0] : undefined;
  if (!slash) return map(url);
  const plain = url.replace(ESCAPED_SLASH, '/');
  const mapped = map(plain);
  return mapped === plain ? url : mapped.replaceAll('/', slash);
}

/**
 * Maps the strings in JavaScript or JSON that are wholly a backend URL. It has to read every string and
 * comment: quotes inside them belong to prose or markup that a visitor may be about to edit and save.
 */
export class ScriptRewriter extends Lexer {
  protected readonly starts: RegExp;
  private readonly map: MapUrl;

  constructor(map: MapUrl, syntax: 'script' | 'json') {
    super();
    this.map = map;
    this.starts = syntax === 'json' ? /"/g : /["'`/]/g;
  }

  protected override mayChange(rest: string): boolean {
    return QUOTED_URL.test(rest);
  }

  protected token(at: number): number {
    const { text } = this;
    if (text[at] !== '/') return this.string(at, this.edit);
    if (at + 1 === text.length) return MORE;
    if (text[at + 1] === '/') return this.skip(LINE_COMMENT, at + 2);
    if (text[at + 1] === '*') return this.skip(BLOCK_COMMENT, at + 2);
    // Only a parser can tell a regular expression from a division. A wrong guess ends with the line.
    if (!BEFORE_REGEXP.test(this.before(at))) return at + 1;
    const ahead = text.slice(at, at + LONGEST_REGEXP);
    const literal = REGEXP.exec(ahead)?.[0];
    if (literal) return at + literal.length;
    return this.final || ahead.length === LONGEST_REGEXP || ahead.includes('\n') ? at + 1 : MORE;
  }

  private readonly edit = (content: string): string =>
    content.length > 2 && WHOLE_URL.test(content) ? mapEscaped(content, this.map) : content;
}
