import type { IncomingMessage, ServerResponse } from 'node:http';
import { Writable } from 'node:stream';
import send from 'send';
import { HeaderList } from '../../http/header-list.ts';
import { Fault } from '../fault.ts';
import type { BackendRequest, Receiver } from '../transport/transport.ts';

/** As much of a ServerResponse as `send` uses, so that a file passes through the pipeline like any reply. */
class FileReply extends Writable {
  statusCode = 200;
  headersSent = false;
  finished = false;
  private readonly headers = new HeaderList();
  private readonly receiver: Receiver;
  private paused: (() => void) | undefined;

  constructor(receiver: Receiver) {
    super();
    this.receiver = receiver;
  }

  getHeader = (name: string): string | undefined => this.headers.get(name);
  getHeaderNames = (): string[] => [...this.headers.keys];
  removeHeader = (name: string): void => this.headers.remove(name);
  /** A legacy file's charset is not known, so none is claimed. */
  setHeader = (name: string, value: unknown): void =>
    this.headers.set(name, String(value).replace(/; charset=.*/, ''));

  resume(): void {
    const { paused } = this;
    this.paused = undefined;
    paused?.();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.sendHead();
    if (this.receiver.onData(chunk)) done();
    else this.paused = done;
  }

  override _final(done: () => void): void {
    this.sendHead();
    this.receiver.onEnd();
    done();
  }

  private sendHead(): void {
    if (!this.headersSent) this.receiver.onHead(this.statusCode, this.headers);
    this.headersSent = true;
  }
}

export function sendAsset(file: string, request: BackendRequest, receiver: Receiver): void {
  if (request.method !== 'GET' && request.method !== 'HEAD')
    return receiver.onError(new Fault('method-not-allowed'));
  const reply = new FileReply(receiver);
  const incoming = { method: request.method, headers: request.headers.toObject() };
  receiver.onConnect({ resume: () => reply.resume(), abort: () => reply.destroy() });
  send(incoming as IncomingMessage, encodeURIComponent(file), {
    cacheControl: false,
    dotfiles: 'allow',
    index: false,
  })
    .on('stream', (stream) =>
      reply.destroyed ? stream.destroy() : reply.on('close', () => stream.destroy()),
    )
    .on('error', (error: Error & { status?: number }) => {
      if (error.status !== 412 && error.status !== 416)
        return receiver.onError(new Fault('not-found', { cause: error }));
      reply.statusCode = error.status;
      reply.end();
    })
    .pipe(reply as unknown as ServerResponse);
}
