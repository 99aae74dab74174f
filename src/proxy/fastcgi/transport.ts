import type { Logger } from 'pino';
import type { App } from '../../config/apps.ts';
import type { Backend } from '../../config/backend.ts';
import { HeaderList } from '../../http/header-list.ts';
import { Fault } from '../fault.ts';
import type { BackendRequest, Receiver, Transport } from '../transport/transport.ts';
import { sendAsset } from './asset.ts';
import { FastCgiConnection } from './connection.ts';
import { DocumentRoot } from './document-root.ts';
import { cgiParams } from './params.ts';

/** Plays the web server in front of php-fpm or fcgiwrap. Requests keep the site's path, mount included. */
export class FastCgiTransport implements Transport {
  private readonly app: App;
  private readonly backend: Backend;
  private readonly root: DocumentRoot;
  private readonly maxHeaderSize: number;
  private readonly log: Logger;

  constructor(app: App, backend: Backend, maxHeaderSize: number, log: Logger) {
    this.app = app;
    this.backend = backend;
    this.root = new DocumentRoot(app);
    this.maxHeaderSize = maxHeaderSize;
    this.log = log;
  }

  send(request: BackendRequest, receiver: Receiver): void {
    this.serve(request, receiver).catch((error: unknown) => receiver.onError(Fault.from(error)));
  }

  /** No connection outlives its request. */
  async close(): Promise<void> {}

  private async serve(request: BackendRequest, receiver: Receiver): Promise<void> {
    const { app } = this;
    const [path = ''] = request.target.split('?', 1);
    const found = await this.root.resolve(path.slice(app.mount.length));
    if (found.kind === 'missing') throw new Fault('not-found', { cause: new Error(found.reason) });
    if (found.kind === 'asset') return sendAsset(found.file, request, receiver);
    if (found.kind === 'folder') {
      const location = `${path.replace(/^[/\\]+/, '/')}/${request.target.slice(path.length)}`;
      receiver.onHead(301, HeaderList.from(['Location', location, 'Content-Length', '0']));
      return receiver.onEnd();
    }
    new FastCgiConnection(this.backend, {
      request,
      receiver,
      params: cgiParams(request, app, found),
      timeouts: app.timeouts,
      maxHeaderSize: this.maxHeaderSize,
      onStderr: (stderr) =>
        this.log.warn({ id: request.visit.id, app: app.name, stderr }, 'script wrote to stderr'),
    });
  }
}
