import type { ServerResponse } from 'node:http';
import type { Transform } from 'node:stream';
import { formatSize } from '../../config/values.ts';
import { Fault } from '../../proxy/fault.ts';
import { type Coding, createDecoder } from './compression.ts';
import type { BodySink } from './edited-body.ts';

export interface Decoding {
  coding: Coding;
  limit: number;
  next: BodySink;
  response: ServerResponse;
  resume(): void;
  onFault(fault: Fault): void;
}

/** Decompresses a body on its way to another sink, no faster than the visitor reads it. */
export class DecodedBody implements BodySink {
  private readonly options: Decoding;
  private decoder: Transform | undefined;
  private decoded = 0;

  constructor(options: Decoding) {
    this.options = options;
  }

  write(chunk: Buffer): boolean {
    if (chunk.length === 0) return true;
    this.decoder ??= this.open(chunk);
    return this.decoder.write(chunk);
  }

  end(): void {
    (this.decoder ?? this.options.next).end();
  }

  discard(): void {
    this.decoder?.destroy();
    this.options.next.discard();
  }

  private open(first: Buffer): Transform {
    const { coding, limit, next, response, resume, onFault } = this.options;
    const decoder = createDecoder(coding, first);
    response.on('drain', () => decoder.resume());
    return decoder
      .on('drain', resume)
      .on('end', () => next.end())
      .on('error', (cause) => onFault(new Fault('backend-malformed', { cause })))
      .on('data', (chunk: Buffer) => {
        this.decoded += chunk.length;
        if (this.decoded > limit)
          decoder.destroy(new Error(`the reply expands past limits.decodedSize (${formatSize(limit)})`));
        else if (!next.write(chunk)) decoder.pause();
      });
  }
}
