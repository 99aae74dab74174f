import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { TextDecoder } from '@exodus/bytes/encoding.js';
import { ConfigError, codeOf, messageOf } from '../http/errors.ts';

function utf16Variant(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // Without a byte-order mark, the zero half of the first ASCII character gives it away.
  if (bytes[0] !== 0 && bytes[1] === 0) return 'utf-16le';
  if (bytes[0] === 0 && bytes[1] !== 0) return 'utf-16be';
  return undefined;
}

function notUtf8(file: string, bytes: Buffer): ConfigError {
  const lines = bytes.toString('latin1').split('\n');
  const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
  return new ConfigError(
    `${file}:${line}: this line is not UTF-8. The file seems to be in a legacy encoding such as ` +
      'windows-1252 ("ANSI"): save it as UTF-8.',
  );
}

export function readBytes(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    const reasons: Record<string, string> = {
      ENOENT: 'no such file',
      EISDIR: 'this is a folder, not a file',
    };
    throw new ConfigError(`${file}: ${reasons[codeOf(error) ?? ''] ?? messageOf(error)}`);
  }
}

/**
 * Reads a file that an operator wrote, with LF line ends and no byte-order mark. A legacy code page
 * cannot be told from its neighbours, so it is refused unless `declared` finds its name in the file.
 */
export function readTextFile(file: string, declared?: (bytes: Buffer) => string | undefined): string {
  const bytes = readBytes(file);
  const encoding = utf16Variant(bytes) ?? (isUtf8(bytes) ? 'utf-8' : declared?.(bytes));
  if (!encoding || (encoding.toLowerCase() === 'utf-8' && !isUtf8(bytes))) throw notUtf8(file, bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes('\0'))
    throw new ConfigError(`${file}: this is not UTF-8 or UTF-16 text: save it as UTF-8.`);
  return text.replace(/^\uFEFF+/, '').replace(/\r+\n?/g, '\n');
}

/** The bytes of a file after an edit of its text, in the same encoding and with the same byte-order mark. */
export function editTextFile(file: string, edit: (text: string) => string): Buffer {
  const bytes = readBytes(file);
  const encoding = utf16Variant(bytes) ?? 'utf-8';
  const whole = new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
  const [mark = ''] = /^\uFEFF*/.exec(whole) ?? [];
  const text = whole.slice(mark.length);
  // YAML knows LF and CRLF. Any other line end is set aside during the edit.
  const ending = /\r(?:\r+\n|(?!\n))/.exec(text)?.[0];
  const edited = ending ? edit(text.replace(/\r+\n|\r/g, '\n')).replaceAll('\n', ending) : edit(text);
  const result = Buffer.from(mark + edited, encoding === 'utf-8' ? 'utf8' : 'utf16le');
  return encoding === 'utf-16be' ? result.swap16() : result;
}
