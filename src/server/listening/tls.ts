import {
  createServer as createHttpServer,
  type RequestListener,
  type Server,
  type ServerOptions,
} from 'node:http';
import { createServer as createHttp2Server, type ServerHttp2Session } from 'node:http2';
import { createServer, type Server as HttpsServer } from 'node:https';
import { createSecureContext, type TLSSocket } from 'node:tls';
import { ConfigError, messageOf } from '../../config/error.ts';
import type { Config } from '../../config/schema.ts';
import { readBytes } from '../../config/text-file.ts';
import { parseOrigin } from '../../http/origin.ts';

export interface Certificate {
  cert: Buffer;
  key: Buffer;
}

export function readCertificate(tls: NonNullable<Config['tls']>): Certificate {
  const certificate = { cert: readBytes(tls.cert), key: readBytes(tls.key) };
  try {
    createSecureContext(certificate);
  } catch (error) {
    throw new ConfigError(
      `${tls.cert}: tls.cert and tls.key are not a PEM certificate and its key (${messageOf(error)})`,
    );
  }
  return certificate;
}

/**
 * An HTTPS server that hands HTTP/2 connections to a server of their own. Node's combined server would
 * apply none of the HTTP/1 limits and timeouts.
 */
export function createSecureServer(
  options: ServerOptions & Certificate,
  limits: Config['limits'],
  listener: RequestListener,
  sessions: Set<ServerHttp2Session>,
): HttpsServer {
  const server = createServer(
    { ...options, ALPNProtocols: ['h2', 'http/1.1'], handshakeTimeout: limits.headerTimeout },
    listener,
  );
  const settings = { maxConcurrentStreams: 128, maxHeaderListSize: limits.headerSize };
  // The HTTP/2 compatibility classes mirror the HTTP/1 ones; `Exchange` covers where they differ.
  const http2 = createHttp2Server({ settings }).on('request', listener as (...args: unknown[]) => void);
  http2.on('session', (session) => {
    sessions.add(session);
    session.on('close', () => sessions.delete(session)).setTimeout(limits.idleTimeout, () => session.close());
  });
  const [http1] = server.listeners('secureConnection');
  return server.removeAllListeners('secureConnection').on('secureConnection', (socket: TLSSocket) => {
    if (socket.alpnProtocol === 'h2') http2.emit('connection', socket);
    else http1?.call(server, socket);
  });
}

export function createRedirectServer(options: ServerOptions, httpsPort: string): Server {
  return createHttpServer(options, (request, response) => {
    const origin = parseOrigin('http', request.headers.host ?? '');
    if (!origin || !request.url?.startsWith('/')) return response.writeHead(400).end();
    const location = `https://${origin.hostname}${httpsPort && `:${httpsPort}`}${request.url}`;
    return response.writeHead(308, { Location: location, 'Content-Length': 0, Connection: 'close' }).end();
  });
}
