import { lookup } from 'mime-types';
import { HeaderList } from '../../http/header-list.ts';
import { mediaTypeOf } from '../../http/media-type.ts';

/** The media type of the file that a 206 or a 416 is about. Undefined until `lead`, its body's start, shows it. */
export function typeOfWhole(
  status: number,
  headers: HeaderList,
  path: string,
  lead: Buffer,
): string | undefined {
  // A 416 has the type of its error page. A wrong guess here only sends the whole file.
  if (status === 416) return lookup(path) || '';
  const type = mediaTypeOf(headers);
  // With If-Range, a 206 need not repeat the type (RFC 9110 15.3.7).
  if (type !== 'multipart/byteranges') return type || lookup(path) || '';
  const partHead = /^\s*--.*?\n\r?\n/s.exec(lead.toString('latin1', 0, 1024))?.[0];
  if (partHead === undefined) return undefined;
  return mediaTypeOf(HeaderList.from(['Content-Type', /^content-type:(.*)/im.exec(partHead)?.[1] ?? '']));
}
