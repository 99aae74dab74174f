import { createHash } from 'node:crypto';

/** `length` bytes that differ from block to block, so that a lost or repeated block changes the hash. */
export function* blocks(length: number): Generator<Buffer> {
  const SIZE = 64 * 1024;
  for (let at = 0; at < length; at += SIZE) yield Buffer.alloc(Math.min(SIZE, length - at), `${at},`);
}

export async function digest(chunks: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

/** A page that names its request at both ends, so that a crossed or shortened reply shows. */
export function namedPage(name: string): [start: string, end: string] {
  const links = '<p><a href="/a">A link</a> and some text.</p>\n'.repeat(200);
  return [
    `<!DOCTYPE html><html><head><title>${name}</title></head><body>${links}`,
    `<p>${name}</p></body></html>`,
  ];
}
