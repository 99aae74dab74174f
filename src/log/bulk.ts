import { channel } from 'node:diagnostics_channel';

const LARGE = 1024 * 1024;

/** Carries the length of each chunk of a large body, in either direction. */
export const bulkChunks = channel('pseudoframe.bulk');

/** `total` is how much of the body has passed so far. */
export function reportChunk(chunk: Buffer, total: number): void {
  if (total > LARGE) bulkChunks.publish(chunk.length);
}
