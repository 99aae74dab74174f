import { isIP } from 'node:net';
import { PassThrough } from 'node:stream';
import type { Logger } from 'pino';
import { type Dispatcher, errors, Pool } from 'undici';
import type { App } from '../../config/apps.ts';
import type { Backend } from '../../config/backend.ts';
import { codeOf } from '../../config/error.ts';
import { readBytes } from '../../config/text-file.ts';
import { HeaderList } from '../../http/header-list.ts';
import { Fault, type FaultCode } from '../fault.ts';
import { type BackendRequest, type Flow, hasNoBody, type Receiver, type Transport } from './transport.ts';

const ABORTED = new errors.RequestAbortedError();

function classify(error: Error, connected: boolean): FaultCode {
  const code = codeOf(error);
  if (code === 'UND_ERR_INVALID_ARG') return 'bad-request';
  if (!connected) return 'backend-unreachable';
  if (code === 'UND_ERR_HEADERS_TIMEOUT' || code === 'UND_ERR_BODY_TIMEOUT') return 'backend-timeout';
  return code === 'UND_ERR_SOCKET' || code === 'ECONNRESET' || code === 'EPIPE'
    ? 'backend-closed'
    : 'backend-malformed';
}

/** Uses undici's raw handler interface: the newer one parses every reply's headers into an object first. */
class Dispatch implements Dispatcher.DispatchHandler, Flow {
  /** undici destroys the body it is given when the backend answers early, so it gets a stand-in. */
  readonly body: PassThrough | undefined;
  resume: () => void = () => {};
  private readonly request: BackendRequest;
  private readonly receiver: Receiver;
  private cancel: ((error: Error) => void) | undefined;
  private done = false;

  constructor(request: BackendRequest, receiver: Receiver) {
    this.request = request;
    this.receiver = receiver;
    this.body = request.body && new PassThrough();
  }

  abort(): void {
    if (this.done) return;
    this.done = true;
    this.cancel?.(ABORTED);
  }

  onConnect(cancel: (error: Error) => void): void {
    this.cancel = cancel;
    this.receiver.onConnect(this);
    if (this.body && !this.done) this.request.body?.pipe(this.body);
  }

  onHeaders(status: number, raw: Buffer[], resume: () => void): boolean {
    if (status < 200 || this.done) return true;
    this.resume = resume;
    const headers = new HeaderList();
    for (let index = 0; index < raw.length; index += 2) {
      headers.add((raw[index] as Buffer).toString('latin1'), (raw[index + 1] as Buffer).toString('latin1'));
    }
    this.receiver.onHead(status, headers);
    // undici would go on to fail a 304 or 204 that states a length; the reply is already whole.
    if (hasNoBody(this.request.method, status)) this.onComplete();
    return true;
  }

  onData(chunk: Buffer): boolean {
    return this.done || this.receiver.onData(chunk);
  }

  onComplete(): void {
    if (this.done) return;
    this.done = true;
    this.receiver.onEnd();
  }

  onError(error: Error): void {
    if (this.done) return;
    this.done = true;
    this.receiver.onError(new Fault(classify(error, this.cancel !== undefined), { cause: error }));
  }
}

export function tlsOptions(
  app: App,
  backend: Backend,
): { ca?: Buffer; rejectUnauthorized: boolean; servername?: string } {
  const name = (app.host ?? backend.authority).replace(/:\d+$/, '');
  return {
    ...(app.tls.ca ? { ca: readBytes(app.tls.ca) } : {}),
    ...(isIP(name) || name.startsWith('[') ? {} : { servername: name }),
    rejectUnauthorized: app.tls.verify,
  };
}

export class HttpTransport implements Transport {
  private readonly pool: Pool;

  constructor(app: App, backend: Backend, maxHeaderSize: number, _log?: Logger) {
    this.pool = new Pool(`${backend.protocol}://${backend.authority}`, {
      connect: { ...tlsOptions(app, backend), timeout: app.timeouts.connect, socketPath: backend.socketPath },
      headersTimeout: app.timeouts.response,
      bodyTimeout: app.timeouts.body,
      maxHeaderSize,
    });
  }

  send(request: BackendRequest, receiver: Receiver): void {
    const dispatch = new Dispatch(request, receiver);
    this.pool.dispatch(
      {
        method: request.method,
        path: request.target,
        headers: request.headers.raw,
        body: dispatch.body ?? null,
      },
      dispatch,
    );
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}
