import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { promisify } from 'node:util';
import { brotliCompress, gzipSync } from 'node:zlib';
import { contentType } from 'mime-types';
import { RESERVED } from '../../config/app-schema.ts';

export interface AssetFile {
  url: string;
  type: string;
  body: Buffer;
  /** In the form that Subresource Integrity and CSP share. */
  integrity: string;
}

export interface Asset extends AssetFile {
  gzipped: Buffer | undefined;
  /** The browser scripts have it from the build, and other files from `brotliOf`. Null while there is none to send. */
  brotli?: Buffer | null;
}

const HASH_LENGTH = 12;
const HASH_IN_URL = new RegExp(`\\.[\\da-f]{${HASH_LENGTH}}(?=(\\.\\w+)?$)`);

export function assetFile(name: string, content: Buffer | string): AssetFile {
  const body = typeof content === 'string' ? Buffer.from(content) : content;
  const hash = createHash('sha256').update(body).digest();
  const extension = extname(name);
  const stem = basename(name, extension).replace(/[^\w-]/g, '_');
  const url = `${RESERVED}/${stem}.${hash.toString('hex', 0, HASH_LENGTH / 2)}${extension.replace(/[^\w.]/g, '')}`;
  const type = contentType(extension) || 'application/octet-stream';
  return { url, type, body, integrity: `sha256-${hash.toString('base64')}` };
}

export function withGzip(file: AssetFile): Asset {
  const compresses = /^text\/|javascript|json|xml|[ot]tf/.test(file.type);
  return { ...file, gzipped: compresses ? gzipSync(file.body, { level: 9 }) : undefined };
}

/** Brotli's highest level takes about two seconds for a megabyte. */
const LARGEST_FOR_BROTLI = 1024 * 1024;
let compressing = Promise.resolve();

/** The first call has it made in the background. Files take turns, so that the thread pool stays free for requests. */
export function brotliOf(asset: Asset): Buffer | undefined {
  if (asset.brotli === undefined && asset.gzipped && asset.body.length <= LARGEST_FOR_BROTLI) {
    asset.brotli = null;
    compressing = compressing.then(async () => {
      asset.brotli = await promisify(brotliCompress)(asset.body).catch(() => null);
    });
  }
  return asset.brotli ?? undefined;
}

class AssetIndex {
  readonly byUrl = new Map<string, Asset>();
  readonly byName = new Map<string, Asset>();

  add(asset: Asset): Asset {
    this.byUrl.set(asset.url, asset);
    const plain = asset.url.replace(HASH_IN_URL, '');
    if (!this.byName.has(plain)) this.byName.set(plain, asset);
    return asset;
  }
}

/** The files under `/_pseudoframe/`, in memory. A name holds its content's hash, so it can be cached for good. */
export class Assets {
  private readonly own = new AssetIndex();
  private design = new AssetIndex();
  /** The previous design's files. Pages that were sent just before a refresh still ask for them. */
  private lastDesign = new AssetIndex();

  add(name: string, content: Buffer | string): Asset {
    const file = assetFile(name, content);
    return this.own.byUrl.get(file.url) ?? this.own.add(withGzip(file));
  }

  /** Adds a script that the build has put in `dist/browser`. */
  addBundle(name: string, file = name): Asset {
    const read = (suffix: string): Buffer =>
      readFileSync(new URL(`../../../dist/browser/${file}${suffix}`, import.meta.url));
    return this.own.add({ ...withGzip(assetFile(name, read(''))), brotli: read('.br') });
  }

  useDesign(files: Asset[]): void {
    this.lastDesign = this.design;
    this.design = new AssetIndex();
    for (const file of files) this.design.add(file);
  }

  /** A cached page, or another gateway in mid-upgrade, may name an older hash: it gets today's file. */
  find(url: string): Asset | undefined {
    const exact = this.own.byUrl.get(url) ?? this.design.byUrl.get(url) ?? this.lastDesign.byUrl.get(url);
    if (exact || !HASH_IN_URL.test(url)) return exact;
    const plain = url.replace(HASH_IN_URL, '');
    return this.own.byName.get(plain) ?? this.design.byName.get(plain);
  }

  /** Not counting the design's. */
  get urls(): string[] {
    return [...this.own.byUrl.keys()];
  }
}
