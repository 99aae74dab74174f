export interface Photo {
  type: string;
  bytes: Uint8Array;
}

export const MAX_PHOTO_BYTES = 2 * 1024 * 1024;

// Matched against hex. Each goes past the bare signature, which a text file could also begin with.
const FORMATS: [type: string, header: RegExp][] = [
  ['image/png', /^89504e470d0a1a0a0000000d49484452.{32}/],
  ['image/jpeg', /^ffd8ff[c-f].{33}/],
  ['image/gif', /^474946383[79]61.{8}([0-7].{5}(21|2c)|[89a-f].{17})/],
  ['image/webp', /^52494646.{8}57454250565038(20|4c|58)/],
];

/** Judges by content, because the file name and the declared type are whatever the sender likes. */
export function recognisePhoto(bytes: Buffer): Photo | undefined {
  const start = bytes.toString('hex', 0, 32);
  const format = FORMATS.find(([, header]) => header.test(start));
  return format && { type: format[0], bytes };
}
