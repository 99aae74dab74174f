import { BLOCK_COMMENT, Lexer, MORE, type Run } from './lexer.ts';
import type { MapUrl } from './rewriter.ts';
import { mapEscaped } from './script.ts';

const BARE_URL: Run = { body: /(?:[^)\\]+|\\[\s\S])*/y, closer: 1 };
const FIRST_VISIBLE = /[\t\n\f\r ]{0,64}([^\t\n\f\r ]?)/y;
/** The last two are a later candidate of `image-set()`, and the `src=` of Internet Explorer's filters. */
const TAKES_URL = /(?:url\(|@import|image-set\(|\d(?:x|dppx|dpi)\s*,|\bsrc\s*=)\s*$/i;

/** Maps `url()`, `@import` and `image-set()`, and leaves comments and other strings alone. */
export class CssRewriter extends Lexer {
  protected readonly starts = /["'/(\\]/g;
  private readonly map: MapUrl;

  constructor(map: MapUrl) {
    super();
    this.map = map;
  }

  protected token(at: number): number {
    const { text } = this;
    const character = text[at];
    if (character === '"' || character === "'") return this.string(at, this.editString);
    if (at + 1 === text.length) return MORE;
    if (character === '\\') return at + 2;
    if (character === '/') return text[at + 1] === '*' ? this.skip(BLOCK_COMMENT, at + 2) : at + 1;
    if (this.before(at).slice(-3).toLowerCase() !== 'url') return at + 1;
    FIRST_VISIBLE.lastIndex = at + 1;
    const first = FIRST_VISIBLE.exec(text)?.[1];
    if (!first && FIRST_VISIBLE.lastIndex === text.length) return MORE;
    return !first || first === '"' || first === "'" ? at + 1 : this.editRun(BARE_URL, at, this.editUrl);
  }

  private readonly editUrl = (url: string): string => mapEscaped(url, this.map);

  private readonly editString = (content: string, at: number): string =>
    TAKES_URL.test(this.before(at)) ? this.editUrl(content) : content;
}
