import { randomUUID } from 'node:crypto';
import { open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import type { App } from '../../config/apps.ts';

const SCRIPT_PATH = /\.(?:cgi|fcgi|pl|py|php\d?|phtml)(?:\/|$)|\/cgi-bin\//i;

/** CGI learns a body's size only from CONTENT_LENGTH, and reads a chunked one as empty. */
export function needsLength(app: App, path: string): boolean {
  if (app.direct) return true;
  const { spool } = app.uploads;
  return spool === 'auto' ? app.extensions.length > 0 || SCRIPT_PATH.test(path) : spool === 'always';
}

/** Copies a body to disk. The file has no name, so it is gone when the stream closes or the process dies. */
export async function spool(source: Readable): Promise<{ body: Readable; length: number }> {
  const path = join(tmpdir(), `pseudoframe-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  try {
    await unlink(path);
    let length = 0;
    for await (const chunk of source as AsyncIterable<Buffer>) {
      await file.appendFile(chunk);
      length += chunk.length;
    }
    return { body: file.createReadStream({ start: 0 }), length };
  } catch (error) {
    await file.close();
    throw error;
  }
}
