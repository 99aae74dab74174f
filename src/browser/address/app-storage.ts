/**
 * One app's share of the site's `localStorage` or `sessionStorage`. This is a stored format: the app's key
 * `token` is held as `pf~APP~:token`, and `pf~APP~` holds the app's `Notes` as JSON.
 *
 * A key with no tag is from before storage was kept apart, or is the site's. Every app can read it until it sets
 * or removes that key, and none can change it for the others. Pure.
 */
import { COOKIE_MARK } from '../../http/cookie-names.ts';

export interface Store {
  getItem(key: string): string | null;
  setItem(key: string, value: string): void;
  removeItem(key: string): void;
  keys(): string[];
  count(): number;
}

export interface Change {
  key: string | null;
  oldValue: string | null;
  newValue: string | null;
}

interface Notes {
  /** The keys with no tag that this app has removed. */
  removed: string[];
  /** Set while `clear` runs, so that other windows hear of it once, and not key by key. */
  clearing?: true;
}

function readNotes(json: string | null): Notes {
  try {
    const notes = JSON.parse(json ?? '') as Notes;
    return Array.isArray(notes.removed) ? notes : { removed: [] };
  } catch {
    return { removed: [] };
  }
}

export class AppStorage {
  private readonly store: Store;
  private readonly tag: string;
  private readonly prefix: string;
  /** Scripts walk the keys by index, which must not list them all again at each step. */
  private listed: { keys: string[]; count: number } | undefined;
  private clearingElsewhere = false;

  constructor(store: Store, tag: string) {
    this.store = store;
    this.tag = tag;
    this.prefix = `${tag}:`;
  }

  getItem(key: string): string | null {
    return this.store.getItem(this.prefix + key) ?? this.untagged(key);
  }

  setItem(key: string, value: string): void {
    this.listed = undefined;
    this.store.setItem(this.prefix + key, value);
  }

  removeItem(key: string): void {
    this.listed = undefined;
    this.store.removeItem(this.prefix + key);
    if (this.untagged(key) !== null) this.hide([key]);
  }

  clear(): void {
    const keys = this.keys();
    if (keys.length === 0) return;
    this.listed = undefined;
    this.tryToNote({ ...this.notes(), clearing: true });
    for (const key of keys) this.store.removeItem(this.prefix + key);
    this.hide(keys.filter((key) => this.untagged(key) !== null));
  }

  key(index: string): string | null {
    return this.keys()[Number(index) >>> 0] ?? null;
  }

  keys(): string[] {
    const count = this.store.count();
    if (this.listed?.count !== count) {
      const all = this.store.keys();
      const removed = new Set(this.notes().removed);
      const own = all
        .filter((key) => key.startsWith(this.prefix))
        .map((key) => key.slice(this.prefix.length));
      const untagged = all.filter((key) => !key.startsWith(COOKIE_MARK) && !removed.has(key));
      this.listed = { keys: [...new Set([...own, ...untagged])], count };
    }
    return this.listed.keys;
  }

  /** What a change that another window made means to this app, if anything. */
  changeFor({ key, oldValue, newValue }: Change): Change | undefined {
    this.listed = undefined;
    if (key === null) return { key, oldValue, newValue };
    if (key === this.tag) {
      const cleared = this.clearingElsewhere;
      this.clearingElsewhere = readNotes(newValue).clearing === true;
      return cleared ? { key: null, oldValue: null, newValue: null } : undefined;
    }
    if (key.startsWith(this.prefix))
      return this.clearingElsewhere ? undefined : { key: key.slice(this.prefix.length), oldValue, newValue };
    const hidden = key.startsWith(COOKIE_MARK) || this.store.getItem(this.prefix + key) !== null;
    return hidden ? undefined : { key, oldValue, newValue };
  }

  private untagged(key: string): string | null {
    const value = key.startsWith(COOKIE_MARK) ? null : this.store.getItem(key);
    return value === null || this.notes().removed.includes(key) ? null : value;
  }

  private notes(): Notes {
    return readNotes(this.store.getItem(this.tag));
  }

  private hide(keys: string[]): void {
    const removed = [...this.notes().removed, ...keys];
    if (removed.length === 0) this.store.removeItem(this.tag);
    // Removing cannot fail, and it is how an app makes room.
    else if (!this.tryToNote({ removed })) for (const key of keys) this.store.removeItem(key);
  }

  /** False if the store is full. */
  private tryToNote(notes: Notes): boolean {
    try {
      this.store.setItem(this.tag, JSON.stringify(notes));
      return true;
    } catch {
      return false;
    }
  }
}
