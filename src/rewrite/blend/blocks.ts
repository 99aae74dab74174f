/**
 * Finds the declarations of a stylesheet by their offsets. postcss would repair syntax errors as it prints, and here
 * every byte that is not edited must stay, so that a browser recovers from an error as it does in the original.
 */

export interface Declaration {
  /** In lower case, unless it is a custom property. */
  name: string;
  /** With spaces in the place of comments, and without `!important`. */
  value: string;
  important: boolean;
  /** The offsets of the value, and of the `;` or `}` that ends the declaration. */
  start: number;
  end: number;
}

export interface Block {
  /** A selector list, or an at-rule with its condition. */
  prelude: string;
  parent: Block | undefined;
  declarations: Declaration[];
}

const STRING = String.raw`"[^"\\\n]*(?:\\[^][^"\\\n]*)*"?|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'?`;
/** Text in which nothing is a comment, a delimiter or a colour. */
export const LITERAL = String.raw`${STRING}|url\((?!\s*["'])[^)]*\)?|\\[^]`;
const COMMENT = new RegExp(String.raw`${LITERAL}|(/\*[^]*?(?:\*/|$)|<!--|-->|<!\[CDATA\[)`, 'gi');
/** The end of the text closes a block too. */
const DELIMITER = new RegExp(`${LITERAL}|[{};()]|$`, 'gi');
const NAME = /^\s*([\w-]+)\s*:\s*/;
const IMPORTANT = /!\s*important\s*$/i;
/** Deeper blocks are left out and longer preludes cut, so that a block's context is quick to read. */
const DEEPEST = 16;
const LONGEST_CONTEXT = 300;

function readDeclaration(text: string, from: number, end: number): Declaration | undefined {
  const written = text.slice(from, end);
  const [lead, name] = NAME.exec(written) ?? [];
  if (lead === undefined || name === undefined) return undefined;
  const rest = written.slice(lead.length);
  const value = rest.replace(IMPORTANT, '');
  return {
    name: name.startsWith('--') ? name : name.toLowerCase(),
    value: value.trimEnd(),
    important: value !== rest,
    start: from + lead.length,
    end,
  };
}

/** The blocks that have declarations, in the order in which they close. */
export function* blocksOf(css: string): Generator<Block> {
  const text = css.replace(COMMENT, (found, comment?: string) =>
    comment ? ' '.repeat(found.length) : found,
  );
  const open: Block[] = [];
  let parentheses = 0;
  let from = 0;
  for (const { 0: token, index } of text.matchAll(DELIMITER)) {
    if (token === '(') parentheses++;
    else if (token === ')') parentheses = Math.max(0, parentheses - 1);
    if (parentheses > 0 || !/^[{};]?$/.test(token)) continue;
    const block = open.at(-1);
    const declaration = token !== '{' && readDeclaration(text, from, index);
    if (declaration) block?.declarations.push(declaration);
    if (token === '{')
      open.push({ prelude: text.slice(from, index).trim(), parent: block, declarations: [] });
    else if (token !== ';') {
      if (block?.declarations.length && open.length <= DEEPEST) yield block;
      open.pop();
    }
    from = index + 1;
  }
}

/** The preludes of the blocks around one, the outermost first. */
export function contextOf({ parent }: Block): string[] {
  return parent ? [...contextOf(parent), parent.prelude.slice(0, LONGEST_CONTEXT)] : [];
}

/** Cuts a list at the commas that are not in parentheses or brackets. */
export function splitList(list: string): string[] {
  const items: string[] = [];
  let depth = 0;
  let from = 0;
  for (const { 0: token, index } of list.matchAll(/\\.|[()[\],]/g)) {
    if (token === '(' || token === '[') depth++;
    else if (token === ')' || token === ']') depth--;
    else if (token === ',' && depth === 0) {
      items.push(list.slice(from, index).trim());
      from = index + 1;
    }
  }
  return [...items, list.slice(from).trim()];
}
