/**
 * Reads content codings as Chromium does: data that stops early gives what it holds, and whatever follows the
 * data is ignored, gzip's own trailer included. PHP apps print text after their gzip data, or cut its end off.
 */

import type { Transform } from 'node:stream';
import * as zlib from 'node:zlib';
import { CODINGS, type Coding, zstd } from './compression.ts';
import { Fault } from './fault.ts';
import type { HeaderList } from './header-list.ts';
import { Body, EMPTY, LARGEST_CHUNK, pipeThrough, toBuffer } from './reply.ts';

const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib.constants;
const GZIP_FLAGS = { checksum: 2, extra: 4, name: 8, comment: 16 };
const LONGEST_GZIP_HEADER = 128 * 1024;
/** The first bytes of either magic number (RFC 8878 3.1), which a chunk may also end in. */
const ZSTD_FRAME_START = /(?=\x28\xb5|[\x50-\x5f]\x2a(?:\x4d|$)|[\x28\x50-\x5f]$)/;

/** Null for a body that is not encoded; undefined for a coding that cannot be read. */
export function codingOf(headers: HeaderList): Coding | null | undefined {
  if (!headers.keys.includes('content-encoding')) return null;
  const name = headers.getAll('content-encoding').join().trim().toLowerCase().replace(/^x-/, '');
  // Old PHP apps send `none` to keep the web server from compressing, and some put a charset here.
  if (/^(|none|identity|utf-?8|binary|[78]bit)$/.test(name)) return null;
  return CODINGS.find((coding) => coding === name);
}

/** RFC 1952 2.3. Infinity if `lead` ends inside it. */
function gzipHeaderLength(lead: Buffer): number {
  const malformed = (cause: string): Fault => new Fault('backend-malformed', { cause });
  if (!lead.subarray(0, 3).every((byte, index) => byte === [0x1f, 0x8b, 8][index]))
    throw malformed('the body is labelled gzip, but has no gzip header');
  const flags = lead[3] ?? 0;
  let length = 10;
  if (flags & GZIP_FLAGS.extra) length += 2 + (lead[10] ?? 0) + 256 * (lead[11] ?? 0);
  for (const text of [GZIP_FLAGS.name, GZIP_FLAGS.comment]) {
    if (flags & text) length = lead.indexOf(0, length) + 1 || Number.POSITIVE_INFINITY;
  }
  if (length > lead.length && lead.length > LONGEST_GZIP_HEADER)
    throw malformed('the gzip header has no end');
  return flags & GZIP_FLAGS.checksum ? length + 2 : length;
}

/** `data` is the first that will be written to it. */
function createDecoder(coding: Coding, data: Buffer): Transform {
  const chunkSize = 64 * 1024;
  if (coding === 'zstd')
    return zstd.createZstdDecompress({ chunkSize, finishFlush: zstd.constants.ZSTD_e_flush });
  if (coding === 'br') return zlib.createBrotliDecompress({ chunkSize, finishFlush: BROTLI_OPERATION_FLUSH });
  // Some servers send "deflate" without its zlib wrapper (RFC 9110 8.4.1.2).
  const isWrapped = coding === 'deflate' && ((data[0] ?? 0) & 0x8f) === 8;
  return (isWrapped ? zlib.createInflate : zlib.createInflateRaw)({ chunkSize, finishFlush: Z_SYNC_FLUSH });
}

/** Undefined for data that is damaged or expands past `limit`, which the stream then deals with. */
function inflateAtOnce(data: Buffer, limit: number): Buffer | undefined {
  try {
    return zlib.inflateRawSync(data, { finishFlush: Z_SYNC_FLUSH, maxOutputLength: limit });
  } catch {
    return undefined;
  }
}

/** Decompresses a body as it is read. It fails if it expands past `limit`. */
export async function decompress(body: Body, coding: Coding, limit: number): Promise<Body> {
  let lead: Buffer = EMPTY;
  let skipped: number;
  do {
    lead = await body.peek(lead.length + 1);
    skipped = coding === 'gzip' ? gzipHeaderLength(lead) : 0;
  } while (skipped >= lead.length && !body.ended);

  // A short page that came in one piece stays in one, and needs no trip through the thread pool.
  const short = coding === 'gzip' && body.whole(LARGEST_CHUNK / 4);
  const whole = short && inflateAtOnce(toBuffer(short).subarray(skipped), Math.min(limit, LARGEST_CHUNK));
  if (whole) return Body.of(whole);

  const decoder = createDecoder(coding, lead);
  let length = 0;
  decoder.on('data', (chunk: Buffer) => {
    length += chunk.length;
    if (length > limit)
      decoder.destroy(new Error(`the reply expands past limits.decodedSize (${limit} bytes)`));
  });
  return pipeThrough(body, decoder, (chunk) => {
    const data = chunk.subarray(skipped);
    skipped -= chunk.length - data.length;
    if (coding !== 'zstd') return decoder.write(data);
    // Node's zstd decoder stops for good if a write goes on past the end of a frame, but takes the next frame in a
    // write of its own. So a chunk is cut wherever one may begin.
    const pieces = data.toString('latin1').split(ZSTD_FRAME_START);
    return pieces.map((piece) => decoder.write(piece, 'latin1')).every(Boolean);
  });
}

/** The first `length` bytes or more of what `bytes` decode to. Undefined if they are damaged. */
export async function decodeStart(
  bytes: Buffer,
  coding: Coding | null | undefined,
  length: number,
): Promise<Buffer | undefined> {
  if (!coding) return coding === null ? bytes : undefined;
  const body = await decompress(Body.of(bytes), coding, Number.POSITIVE_INFINITY).catch(() => undefined);
  const start = await body?.peek(length);
  const fault = body?.fault;
  body?.cancel();
  return fault ? undefined : start;
}
