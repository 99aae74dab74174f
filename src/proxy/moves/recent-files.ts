import { readdirSync } from 'node:fs';
import { LRUCache } from 'lru-cache';

const FRESH_MS = 1000;

function topOf(path: string): string | undefined {
  try {
    return decodeURIComponent(path.split('/', 2)[1] ?? '').normalize();
  } catch {
    return undefined;
  }
}

/** Whether the site has a file at a path, as of the last second: a page may hold thousands of links to ask about. */
export class RecentFiles {
  private readonly folder: string;
  private readonly isServed: (path: string) => boolean;
  private readonly known = new LRUCache<string, boolean>({ max: 2000, ttl: FRESH_MS });
  private names = new Set<string>();
  private listedAt = Number.NEGATIVE_INFINITY;

  constructor(folder: string, isServed: (path: string) => boolean) {
    this.folder = folder;
    this.isServed = isServed;
  }

  has(path: string): boolean {
    if (!this.topNames().has(topOf(path) ?? '')) return false;
    let found = this.known.get(path);
    if (found === undefined) {
      found = this.isServed(path);
      this.known.set(path, found);
    }
    return found;
  }

  private topNames(): Set<string> {
    const now = performance.now();
    if (now - this.listedAt < FRESH_MS) return this.names;
    this.listedAt = now;
    try {
      this.names = new Set(readdirSync(this.folder).map((name) => name.normalize()));
    } catch {
      // The folder is being replaced, and has no files until it is back.
      this.names = new Set();
    }
    return this.names;
  }
}
