/**
 * An edited body depends on the configuration as well as on the backend's version of it. Its ETag
 * therefore wraps the backend's validator with a stamp of ours, and a 304 needs both to be current.
 */
import type { HeaderList } from '../http/header-list.ts';

const WRAPPED = /W\/"pf\.([\w-]+)\.([swd])([^"]*)"/g;

function wrap(headers: HeaderList, stamp: string): string | undefined {
  const tag = /^(W\/)?"([^"]*)"$/.exec(headers.get('etag') ?? '');
  if (tag) return `W/"pf.${stamp}.${tag[1] ? 'w' : 's'}${tag[2]}"`;
  const modified = headers.get('last-modified');
  const time = modified === undefined ? Number.NaN : Date.parse(modified);
  return Number.isNaN(time) ? undefined : `W/"pf.${stamp}.d${time / 1000}"`;
}

function backendTag(kind: string, value: string): string {
  return `${kind === 'w' ? 'W/' : ''}"${value}"`;
}

/** `known` is the tag that the visitor sent, for a 304 that repeats no validator. */
export function stampValidators(headers: HeaderList, stamp: string, known?: string): void {
  const tag = known ?? wrap(headers, stamp);
  if (tag) headers.set('ETag', tag);
  else headers.remove('etag');
}

/** Gives the backend its own validators back. Returns the visitor's tag if it is ours and current. */
export function unwrapValidators(headers: HeaderList, stamp: string): string | undefined {
  headers.edit('if-match', (list) =>
    list.replace(WRAPPED, (_, _stamp, kind: string, value: string) => backendTag(kind, value)),
  );
  const list = headers.get('if-none-match');
  if (!list?.includes('"pf.')) return undefined;
  headers.remove('if-none-match');
  headers.remove('if-modified-since');
  const [tag, , kind, value = ''] = [...list.matchAll(WRAPPED)].find((match) => match[1] === stamp) ?? [];
  if (kind === 'd') headers.add('If-Modified-Since', new Date(Number(value) * 1000).toUTCString());
  else if (kind) headers.add('If-None-Match', backendTag(kind, value));
  return tag;
}
