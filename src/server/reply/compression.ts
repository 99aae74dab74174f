import type { Transform } from 'node:stream';
import * as zlib from 'node:zlib';

export type Coding = 'gzip' | 'br' | 'deflate';

/** In order of preference: at the speed that a gateway can afford, brotli gains little on gzip. */
const CODINGS: Coding[] = ['gzip', 'br', 'deflate'];
const LEVEL = 4;
const WINDOW = 32 * 1024;
const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);

export function acceptedCodings(header: string | undefined): Coding[] {
  if (!header) return [];
  const offers = header.toLowerCase().split(',');
  return CODINGS.filter((coding) => {
    const offer = offers.find((one) => one.includes(coding)) ?? offers.find((one) => one.includes('*'));
    return offer !== undefined && !/q\s*=\s*0(\.0*)?\s*$/.test(offer);
  });
}

/** Null for a body that is not encoded; undefined for a coding that cannot be read. */
export function codingOf(header: string | undefined): Coding | null | undefined {
  const name = header?.trim().toLowerCase().replace(/^x-/, '') ?? '';
  // Old PHP apps send `none` to keep the web server from compressing, and some put a charset here.
  if (/^(|none|identity|utf-?8|binary|[78]bit)$/.test(name)) return null;
  return CODINGS.find((coding) => coding === name);
}

export function createDecoder(coding: Coding, first: Buffer): Transform {
  const options = { chunkSize: 64 * 1024 };
  if (coding === 'gzip') return zlib.createGunzip(options);
  if (coding === 'br') return zlib.createBrotliDecompress(options);
  // Some servers send "deflate" without its zlib wrapper (RFC 9110 8.4.1.2).
  return ((first[0] ?? 0) & 0x8f) === 8 ? zlib.createInflate(options) : zlib.createInflateRaw(options);
}

export function compressWhole(coding: Coding, body: Buffer): Buffer {
  if (coding === 'br')
    return zlib.brotliCompressSync(body, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: LEVEL } });
  return (coding === 'gzip' ? zlib.gzipSync : zlib.deflateSync)(body, {
    level: LEVEL,
    chunkSize: 1024 + (body.length >> 1),
  });
}

/**
 * One gzip stream (RFC 1952), made a piece at a time. Each piece can be decoded as soon as it arrives, and
 * between pieces only the window is kept: no zlib context, and no trip through the thread pool.
 */
export class GzipStream {
  private window: Buffer | undefined;
  private checksum = 0;
  private length = 0;

  write(piece: Buffer, final: boolean): Buffer {
    const { Z_FINISH, Z_SYNC_FLUSH } = zlib.constants;
    const { window } = this;
    const blocks = zlib.deflateRawSync(piece, {
      level: LEVEL,
      dictionary: window,
      finishFlush: final ? Z_FINISH : Z_SYNC_FLUSH,
    });
    this.window = (window && piece.length < WINDOW ? Buffer.concat([window, piece]) : piece).subarray(
      -WINDOW,
    );
    if (piece.length > 0) this.checksum = zlib.crc32(piece, this.checksum);
    this.length += piece.length;
    const parts = window ? [blocks] : [GZIP_HEADER, blocks];
    if (final) {
      const trailer = Buffer.alloc(8);
      trailer.writeUInt32LE(this.checksum);
      trailer.writeUInt32LE(this.length % 2 ** 32, 4);
      parts.push(trailer);
    }
    return Buffer.concat(parts);
  }
}
