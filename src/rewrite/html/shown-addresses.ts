/** Addresses that a page shows for the visitor to read or copy. Nothing here is ever submitted. */
import { type MapUrl, PatternRewriter, type Rewriter } from '../rewriter.ts';
import { attributeValue, type Tag } from './tag.ts';

/** Mapping needs only the start of a URL. */
const LONGEST = 400;
const ADDRESS = new RegExp(String.raw`https?://[^\s"'<>&[\]]{1,${LONGEST}}`, 'g');
const LEADING_ADDRESS = new RegExp(String.raw`^(\s{0,64})(${ADDRESS.source})`);
const REACH = LONGEST + 'https://'.length;

/** Looks ahead, after a link's start tag, for text that is certainly no address. */
export const NO_ADDRESS_NEXT = String.raw`(?!\s*(?:h(?:t|$)|$))`;

/** A field with no name is not submitted, and a read-only one is not edited: it holds a link to share. */
export function isForCopying(tag: Tag): boolean {
  if (tag.name !== 'input' && tag.name !== 'textarea') return false;
  return attributeValue(tag, 'readonly') !== undefined && !attributeValue(tag, 'name');
}

export function addressRewriter(map: MapUrl): Rewriter {
  return new PatternRewriter(ADDRESS, REACH, ([url]) => map(url));
}

/** Maps the text of a link, if that begins with an address. */
export function linkTextRewriter(map: MapUrl): Rewriter {
  let held: string | undefined = '';
  return {
    write(chunk, final): string {
      if (held === undefined) return chunk;
      const text = held + chunk;
      const mayGrow = !final && text.length < REACH + 64 && /^\s*(?:h\S*)?$/.test(text);
      held = mayGrow ? text : undefined;
      return mayGrow
        ? ''
        : text.replace(LEADING_ADDRESS, (_, space: string, url: string) => space + map(url));
    },
  };
}
