import { windows1252toString } from '@exodus/bytes/single-byte.js';

// Browsers treat ISO-8859-1 as windows-1252, which Node 20's own TextDecoder gets wrong for 0x80-0x9F.
const WINDOWS_1252 = windows1252toString(Uint8Array.from({ length: 256 }, (_, byte) => byte));

/** Browsers send a reference only for a character they cannot encode, so any other was typed as such. */
function decodeReference(reference: string, digits: string): string {
  const code = Number(digits);
  const isSurrogate = code >= 0xd800 && code <= 0xdfff;
  if (code <= 0xff || code > 0x10ffff || isSurrogate) return reference;
  const character = String.fromCodePoint(code);
  return WINDOWS_1252.includes(character) ? reference : character;
}

/** Recovers what a visitor typed from the submitted bytes, given as one character for each byte. */
export function decodeSubmitted(bytes: string): string {
  return windows1252toString(Buffer.from(bytes, 'latin1'))
    .replace(/&#(\d{1,7});/g, decodeReference)
    .replace(/\r\n?/g, '\n')
    .replace(/[^\P{Cc}\n\t]/gu, '');
}

export function encodePage(source: string): Buffer {
  return Buffer.from(
    source.replace(/[\u{100}-\u{10ffff}]/gu, (character) => `&#${character.codePointAt(0)};`),
    'latin1',
  );
}
