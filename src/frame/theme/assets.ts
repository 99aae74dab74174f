import { createHash } from 'node:crypto';
import { basename, extname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { contentType } from 'mime-types';
import { RESERVED } from '../../config/app-schema.ts';

export interface Asset {
  url: string;
  type: string;
  body: Buffer;
  gzipped: Buffer | undefined;
  /** In the form that Subresource Integrity and CSP share. */
  integrity: string;
}

const HASH_LENGTH = 12;
const HASH_IN_URL = new RegExp(`\\.[\\da-f]{${HASH_LENGTH}}(?=(\\.\\w+)?$)`);

/** The files under `/_pseudoframe/`, in memory. A name holds its content's hash, so it can be cached for good. */
export class Assets {
  private readonly byUrl = new Map<string, Asset>();
  private readonly byName = new Map<string, Asset>();

  add(name: string, content: Buffer | string): Asset {
    const body = Buffer.from(content);
    const hash = createHash('sha256').update(body).digest();
    const extension = extname(name);
    const stem = basename(name, extension).replace(/[^\w-]/g, '_');
    const url = `${RESERVED}/${stem}.${hash.toString('hex', 0, HASH_LENGTH / 2)}${extension.replace(/[^\w.]/g, '')}`;
    const known = this.byUrl.get(url);
    if (known) return known;
    const type = contentType(extension) || 'application/octet-stream';
    const gzipped = /^text\/|javascript|json|xml/.test(type) ? gzipSync(body, { level: 9 }) : undefined;
    const asset = { url, type, body, gzipped, integrity: `sha256-${hash.toString('base64')}` };
    this.byUrl.set(url, asset);
    const plain = url.replace(HASH_IN_URL, '');
    if (!this.byName.has(plain)) this.byName.set(plain, asset);
    return asset;
  }

  /** A cached page, or another gateway in mid-upgrade, may name an older hash: it gets today's file. */
  find(url: string): Asset | undefined {
    return (
      this.byUrl.get(url) ??
      (HASH_IN_URL.test(url) ? this.byName.get(url.replace(HASH_IN_URL, '')) : undefined)
    );
  }

  get urls(): string[] {
    return [...this.byUrl.keys()];
  }
}
