import type { IncomingMessage } from 'node:http';
import busboy from 'busboy';
import { decodeSubmitted } from './charset.ts';
import { HttpError } from './http-error.ts';

const MAX_FIELDS = 100;

export function parseId(text: string): number | undefined {
  return /^[1-9]\d{0,14}$/.test(text) ? Number(text) : undefined;
}

/** The fields of a query string or a posted form. A missing field reads as empty. */
export class Form {
  readonly #fields: Map<string, string>;
  readonly #files: Map<string, Buffer>;

  constructor(fields: Iterable<[string, string]> = [], files: Iterable<[string, Buffer]> = []) {
    this.#fields = new Map(fields);
    this.#files = new Map(files);
  }

  static of(values: Record<string, string | number>): Form {
    return new Form(Object.entries(values).map(([name, value]) => [name, String(value)]));
  }

  has(name: string): boolean {
    return this.text(name) !== '';
  }

  untrimmed(name: string): string {
    return this.#fields.get(name) ?? '';
  }

  text(name: string): string {
    return this.untrimmed(name).trim();
  }

  id(name: string): number | undefined {
    return parseId(this.text(name));
  }

  file(name: string): Buffer | undefined {
    return this.#files.get(name);
  }
}

function tooManyFields(): HttpError {
  return new HttpError(413, `That form has too many fields: the limit is ${MAX_FIELDS}.`);
}

function decodeComponent(component: string): string {
  const bytes = component
    .replaceAll('+', ' ')
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return decodeSubmitted(bytes);
}

/** URLSearchParams would read the bytes as UTF-8, and busboy refuses an empty form or a stray `%`. */
export function parseUrlEncoded(source: string): Form {
  const pairs = source.split('&', MAX_FIELDS + 1);
  if (pairs.length > MAX_FIELDS) throw tooManyFields();
  return new Form(
    pairs.map((pair) => {
      const [name = '', ...value] = pair.split('=');
      return [decodeComponent(name), decodeComponent(value.join('='))];
    }),
  );
}

function parseMultipart(contentType: string, body: Buffer, maxTextBytes: number): Promise<Form> {
  return new Promise((resolve, reject) => {
    const fields = new Map<string, string>();
    const files = new Map<string, Buffer>();
    let textBytes = 0;
    const parser = busboy({
      headers: { 'content-type': contentType },
      defCharset: 'latin1',
      // busboy cuts a value silently, so the cut must fall where the check below refuses it.
      limits: { parts: MAX_FIELDS + 1, fieldSize: maxTextBytes + 1 },
    });
    parser.on('field', (name, value: string | undefined) => {
      if (value === undefined) return reject(new Error('Unknown character set'));
      textBytes += value.length;
      if (textBytes > maxTextBytes) return reject(tooLarge(maxTextBytes));
      fields.set(name, decodeSubmitted(value));
    });
    parser.on('file', (name, stream, { filename }) => {
      const chunks: Buffer[] = [];
      stream.on('data', (chunk: Buffer) => chunks.push(chunk));
      stream.on('error', reject);
      stream.on('end', () => {
        // A file input left blank still arrives, with no name and no content.
        if (filename || chunks.length > 0) files.set(name, Buffer.concat(chunks));
      });
    });
    parser.on('partsLimit', () => reject(tooManyFields()));
    parser.on('error', reject);
    parser.on('close', () => resolve(new Form(fields, files)));
    parser.end(body);
  });
}

export function formatSize(bytes: number): string {
  return bytes >= 1024 * 1024 ? `${bytes / (1024 * 1024)} MB` : `${bytes / 1024} KB`;
}

function tooLarge(maxBytes: number): HttpError {
  return new HttpError(
    413,
    `What you sent is too large: it is over ${formatSize(maxBytes)}. Please go back and send less.`,
  );
}

function readBody(req: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(req.headers['content-length']) > maxBytes) return reject(tooLarge(maxBytes));
    const chunks: Buffer[] = [];
    let size = 0;
    // The excess is read and dropped, because a browser shows no answer if its upload is cut off.
    req.on('data', (chunk: Buffer) => {
      if (size > maxBytes) return;
      size += chunk.length;
      if (size > maxBytes) reject(tooLarge(maxBytes));
      else chunks.push(chunk);
    });
    req.on('end', () => resolve(Buffer.concat(chunks)));
    req.on('error', () => reject(new HttpError(400, 'The form did not arrive whole.')));
  });
}

const MAX_TEXT_BYTES = 256 * 1024;

export async function readForm(req: IncomingMessage, maxUploadBytes = MAX_TEXT_BYTES): Promise<Form> {
  const contentType = req.headers['content-type'] ?? 'application/x-www-form-urlencoded';
  if (/^application\/x-www-form-urlencoded\b/i.test(contentType)) {
    return parseUrlEncoded((await readBody(req, MAX_TEXT_BYTES)).toString('latin1'));
  }
  if (!/^multipart\/form-data\b/i.test(contentType)) {
    throw new HttpError(415, 'Only web forms can be sent to this address.');
  }
  const body = await readBody(req, maxUploadBytes);
  return parseMultipart(contentType, body, MAX_TEXT_BYTES).catch((error: unknown) => {
    if (error instanceof HttpError) throw error;
    throw new HttpError(400, 'The form could not be read. Please go back and send it again.');
  });
}
