import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { App } from '../config/apps.ts';
import type { Backend } from '../config/backend.ts';
import { HeaderList } from '../http/header-list.ts';
import { Fault } from './fault.ts';
import { tlsOptions } from './transport/http.ts';
import { socketAddress } from './transport/socket.ts';
import type { Transport } from './transport/transport.ts';

export interface Tunnel {
  app: App;
  backend: Backend;
  transport?: Transport;
  target: string;
  headers: HeaderList;
  socket: Duplex;
  head: Buffer;
  /** Returns the headers to send to the visitor. */
  onReply(status: number, headers: HeaderList): HeaderList;
}

/** http-proxy writes the head of a reply as UTF-8, so the bytes are handed over as the text they spell. */
function replaceHeaders(reply: IncomingMessage, headers: HeaderList): void {
  reply.headers = HeaderList.from(
    headers.raw.map((text) => Buffer.from(text, 'latin1').toString()),
  ).toObject();
}

/** http-proxy neither times a handshake out nor closes the backend's socket when the visitor leaves during one. */
function supervise(request: ClientRequest, tunnel: Tunnel, answered: () => void): void {
  const { socket, app } = tunnel;
  const timer = setTimeout(() => request.destroy(new Fault('backend-timeout')), app.timeouts.response);
  const leave = (): void => {
    socket.destroy();
  };
  // Nothing may be sent before the answer (RFC 6455 4.1), but a socket has to be read for its end to show.
  const watch = (): void => {
    if (socket.readableLength === 0) socket.read();
  };
  socket
    .on('readable', watch)
    .on('end', leave)
    .on('close', () => request.destroy());
  const settle = (): void => {
    clearTimeout(timer);
    socket.off('readable', watch).off('end', leave);
  };
  const onReply = (reply: IncomingMessage, backend?: Duplex): void => {
    settle();
    const headers = tunnel.onReply(reply.statusCode ?? 502, HeaderList.from(reply.rawHeaders));
    headers.add('Connection', backend ? 'Upgrade' : 'close');
    if (backend) headers.add('Upgrade', 'websocket');
    replaceHeaders(reply, headers);
    const source = backend ?? reply;
    source.on('error', leave).on('close', () => socket.end(leave));
    socket.on('close', () => source.destroy());
    answered();
  };
  const guarded = (reply: IncomingMessage, backend?: Duplex): void => {
    try {
      onReply(reply, backend);
    } catch (cause) {
      // The program's hook has thrown. http-proxy is about to write the reply, so there is no way left but to close.
      (backend ?? reply).on('error', leave).destroy();
      leave();
      request.emit('error', new Fault('gateway-error', { cause }));
    }
  };
  request.prependListener('upgrade', guarded).prependListener('response', guarded).on('error', settle);
}

/** Resolves when the backend has answered the handshake. Rejects with a Fault if the visitor has been sent nothing. */
export async function openTunnel(tunnel: Tunnel): Promise<void> {
  const { default: httpProxy } = await import('http-proxy');
  const { app, backend, socket } = tunnel;
  if (socket.destroyed) throw new Fault('backend-closed', { cause: new Error('the visitor left') });
  const address = socketAddress(backend);
  const { rejectUnauthorized, ...tls } = tlsOptions(app, backend);
  const proxy = httpProxy.createProxyServer({
    target: {
      protocol: `${backend.protocol}:`,
      ...('path' in address ? { socketPath: address.path } : address),
      ...tls,
    },
    ssl: tls,
    secure: rejectUnauthorized,
    ignorePath: true,
  } as ConstructorParameters<typeof httpProxy>[0]);
  const headers = { ...tunnel.headers.toObject(), connection: 'Upgrade', upgrade: 'websocket' };

  await new Promise<void>((resolve, reject) => {
    proxy.on('proxyReqWs', (request) => {
      // Set here because http-proxy would merge doubled slashes.
      request.path = tunnel.target;
      supervise(request, tunnel, resolve);
      // It would also end the visitor's socket on an error, before another backend or an error page is tried.
      process.nextTick(() =>
        request.removeListener('error', request.listeners('error').at(-1) as () => void),
      );
      request.on('error', (error) => {
        const code =
          'syscall' in error && error.syscall === 'connect' ? 'backend-unreachable' : 'backend-closed';
        reject(error instanceof Fault ? error : new Fault(code, { cause: error }));
      });
    });
    const request = { method: 'GET', url: '/', headers } as IncomingMessage;
    proxy.ws(request, socket, tunnel.head, {}, () => socket.destroy());
  });
}
