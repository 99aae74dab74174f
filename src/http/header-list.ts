export interface HeaderEdits {
  remove: string[];
  set: Record<string, string>;
  add: Record<string, string[]>;
}

/** Header lines in the order and spelling they came in, with each byte as one character. */
export class HeaderList {
  /** Name, value, name, value: the form that Node takes. */
  readonly raw: string[] = [];
  /** The names in lower case. */
  readonly keys: string[] = [];

  static from(raw: readonly string[]): HeaderList {
    const headers = new HeaderList();
    for (let index = 0; index < raw.length; index += 2)
      headers.add(raw[index] as string, raw[index + 1] as string);
    return headers;
  }

  static fromWeb(headers: Headers): HeaderList {
    return HeaderList.from([...headers].flat());
  }

  static fromObject(object: Record<string, string | string[] | undefined>): HeaderList {
    return HeaderList.from(
      Object.entries(object).flatMap(([name, values = []]) =>
        [values].flat().flatMap((value) => [name, value]),
      ),
    );
  }

  add(name: string, value: string, key: string = name.toLowerCase()): void {
    this.keys.push(key);
    this.raw.push(name, value);
  }

  /** The first line of that name. */
  get(name: string): string | undefined {
    const index = this.keys.indexOf(name.toLowerCase());
    return index < 0 ? undefined : this.raw[index * 2 + 1];
  }

  getAll(name: string): string[] {
    const key = name.toLowerCase();
    const values: string[] = [];
    for (let index = this.keys.indexOf(key); index >= 0; index = this.keys.indexOf(key, index + 1))
      values.push(this.raw[index * 2 + 1] as string);
    return values;
  }

  set(name: string, value: string): void {
    this.remove(name);
    this.add(name, value);
  }

  remove(name: string): void {
    this.edit(name, () => undefined);
  }

  /** Changes every line of that name; returning undefined removes the line. */
  edit(name: string, change: (value: string) => string | undefined): void {
    const key = name.toLowerCase();
    for (let index = this.keys.indexOf(key); index >= 0; index = this.keys.indexOf(key, index)) {
      const value = change(this.raw[index * 2 + 1] as string);
      if (value === undefined) {
        this.keys.splice(index, 1);
        this.raw.splice(index * 2, 2);
      } else this.raw[index++ * 2 + 1] = value;
    }
  }

  apply(edits: HeaderEdits): void {
    for (const name of edits.remove) this.remove(name);
    for (const name in edits.set) this.set(name, edits.set[name] as string);
    for (const name in edits.add) for (const value of edits.add[name] ?? []) this.add(name, value);
  }

  entries(): [name: string, value: string][] {
    return this.keys.map((_, index) => [this.raw[index * 2] as string, this.raw[index * 2 + 1] as string]);
  }

  /** By lower-case name; a repeated header becomes a list. */
  toObject(): Record<string, string | string[]> {
    const object: Record<string, string | string[]> = Object.create(null);
    for (const [index, key] of this.keys.entries()) {
      const value = this.raw[index * 2 + 1] as string;
      const earlier = object[key];
      object[key] = earlier === undefined ? value : [earlier, value].flat();
    }
    return object;
  }
}

/** RFC 9110 7.6.1, with `Trailer` because trailers are not passed on. */
export const HOP_BY_HOP: ReadonlySet<string> = new Set([
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'http2-settings',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);

const NONE: readonly string[] = [];

/** The further headers that a Connection header declares hop-by-hop. It cannot take away a body's length. */
export function namedByConnection(value: string | undefined): readonly string[] {
  if (value === undefined || value === 'keep-alive' || value === 'close') return NONE;
  return value
    .toLowerCase()
    .split(',')
    .map((name) => name.trim())
    .filter((name) => name !== 'content-length');
}
