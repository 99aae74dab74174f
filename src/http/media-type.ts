import type { HeaderList } from './header-list.ts';

const ESSENCE = /^[\t ]*([\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+)(?![^\t ;(])/;
const CHARSET = /;\s*charset=("[^"]*"|[^;\s]+)/i;
/** A value of a list runs to the next comma outside quotes. */
const LIST_VALUE = /(?:[^",]+|"[^"]*"?)+/g;

function essenceOf(value: string): string | undefined {
  const essence = ESSENCE.exec(value)?.[1]?.toLowerCase();
  return essence === '*/*' ? undefined : essence;
}

/**
 * The one Content-Type that a browser makes of a reply's lines (Fetch, "extract a MIME type"): the last valid
 * value wins, and keeps the charset of an earlier value of the same type. Undefined if none is valid.
 */
export function contentTypeOf(headers: HeaderList): string | undefined {
  const first = headers.get('content-type');
  if (first === undefined) return undefined;
  const { keys } = headers;
  const single = !first.includes(',') && keys.indexOf('content-type') === keys.lastIndexOf('content-type');
  if (single) return essenceOf(first) && first;

  let chosen: string | undefined;
  let type: string | undefined;
  let charset: string | undefined;
  for (const value of headers.getAll('content-type').flatMap((line) => line.match(LIST_VALUE) ?? [])) {
    const essence = essenceOf(value);
    if (!essence) continue;
    const own = CHARSET.exec(value)?.[1];
    charset = own ?? (essence === type ? charset : undefined);
    type = essence;
    chosen = value.trim() + (charset && !own ? `; charset=${charset}` : '');
  }
  return chosen;
}

/** In lower case, without parameters. Empty if the reply has no valid type, and a browser would sniff it. */
export function mediaTypeOf(headers: HeaderList): string {
  return essenceOf(contentTypeOf(headers) ?? '') ?? '';
}
