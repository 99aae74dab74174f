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
const DELIMITER = new RegExp(`${LITERAL}|[{};()]`, 'gi');
const NAME = /^\s*([\w-]+)\s*:\s*/;
const IMPORTANT = /!\s*important\s*$/i;
/** Blocks that lie deeper than this are left out, so that a walk up through their parents is short. */
const DEEPEST = 16;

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

/** The blocks that have declarations, in the order in which they open. */
export function blocksOf(css: string): Block[] {
  const text = css.replace(COMMENT, (found, comment?: string) =>
    comment ? ' '.repeat(found.length) : found,
  );
  const blocks: Block[] = [];
  const open: Block[] = [];
  let parentheses = 0;
  let from = 0;
  const endDeclaration = (end: number): void => {
    const declaration = readDeclaration(text, from, end);
    if (declaration) open.at(-1)?.declarations.push(declaration);
  };
  for (const { 0: token, index } of text.matchAll(DELIMITER)) {
    if (token === '(') parentheses++;
    else if (token === ')') parentheses = Math.max(0, parentheses - 1);
    if (parentheses > 0 || (token !== '{' && token !== '}' && token !== ';')) continue;
    if (token === '{') {
      const block = { prelude: text.slice(from, index).trim(), parent: open.at(-1), declarations: [] };
      if (open.push(block) <= DEEPEST) blocks.push(block);
    } else endDeclaration(index);
    if (token === '}') open.pop();
    from = index + 1;
  }
  endDeclaration(text.length);
  return blocks.filter(({ declarations }) => declarations.length > 0);
}

/** The preludes of a block and of those around it, the outermost first. */
export function preludesOf({ parent, prelude }: Block): string[] {
  return parent ? [...preludesOf(parent), prelude] : [prelude];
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
