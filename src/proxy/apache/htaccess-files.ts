import { readFileSync, type Stats, statSync } from 'node:fs';
import { LRUCache } from 'lru-cache';
import { codeOf } from '../../config/error.ts';
import { compileHtaccess, fileName, type Htaccess, type Waivers, waiverAdvice } from './compile.ts';
import type { Placing } from './home.ts';

const LARGEST_FILE = 1024 * 1024;
/** Of the files' text. Compiled, they take some tens of times as much. */
const KEPT_BYTES = 2 * LARGEST_FILE;
const SMALLEST_ENTRY = 256;

interface Kept {
  version: string;
  file: Htaccess;
}

/** The `.htaccess` files under one root. Each is looked at for every request, and read again when it changes. */
export class HtaccessFiles {
  private readonly kept = new LRUCache<string, Kept>({ maxSize: KEPT_BYTES });
  private readonly waivers: Waivers;
  private readonly onNote: (note: string) => void;

  constructor(waivers: Waivers, onNote: (note: string) => void) {
    this.waivers = waivers;
    this.onNote = onNote;
  }

  in(placing: Placing): Htaccess | undefined {
    if (this.waivers.entries.includes(fileName(placing))) return undefined;
    const path = Buffer.from(`${placing.root}${placing.folder}/.htaccess`, 'latin1');
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (!stats) return undefined;
      const version = [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs, placing.inherited].join();
      return this.remembered(placing, version, stats.size, () => this.read(path, stats, placing));
    } catch (error) {
      const code = codeOf(error);
      if (code === undefined) throw error;
      if (code === 'ENAMETOOLONG') return undefined;
      return this.remembered(placing, code, 0, () => this.closed(placing, `it cannot be read (${code})`));
    }
  }

  private remembered({ folder }: Placing, version: string, size: number, make: () => Htaccess): Htaccess {
    const kept = this.kept.get(folder);
    if (kept?.version === version) return kept.file;
    const file = make();
    this.kept.set(folder, { version, file }, { size: Math.min(size, LARGEST_FILE) + SMALLEST_ENTRY });
    for (const note of file.notes) this.onNote(note);
    return file;
  }

  private read(path: Buffer, stats: Stats, placing: Placing): Htaccess {
    if (!stats.isFile()) return this.closed(placing, 'it is not a file');
    if (stats.size > LARGEST_FILE) return this.closed(placing, 'it is larger than 1 MiB');
    return compileHtaccess(readFileSync(path, 'latin1'), placing, this.waivers);
  }

  private closed(placing: Placing, why: string): Htaccess {
    const name = fileName(placing);
    const note = `${name}: ${why}, so the folder is closed. ${waiverAdvice(this.waivers, name)}`;
    return { scope: { closed: note }, home: placing.inherited, notes: [note] };
  }
}
