import { constants } from 'node:crypto';
import dns from 'node:dns';
import { connect, isIP, type OnReadOpts, type Socket, type TcpNetConnectOpts } from 'node:net';
import { type ConnectionOptions, connect as connectSecurely, createSecureContext } from 'node:tls';
import type { Backend } from '../../config/app-schema.ts';
import type { App } from '../../config/apps.ts';
import { readBytes } from '../../config/text-file.ts';
import { codeOf } from '../../http/errors.ts';
import { Fault } from '../../http/fault.ts';
import { isLoopbackName } from '../../http/url.ts';

export type TlsSettings = Partial<App['tls']>;

type Target = { path: string } | TcpNetConnectOpts;

const OLD_TLS = /unsupported protocol|alert protocol version|legacy renegotiation|dh key too small/i;
const SILENCE_BEFORE_PROBES_MS = 60_000;
/** RFC 8305 5. */
const NEXT_ADDRESS_MS = 250;

function tlsOptions({ ca, verify, minVersion }: TlsSettings, host: string): ConnectionOptions {
  const name = host.replace(/:\d+$/, '');
  // OpenSSL 3 refuses the SHA-1 signatures of those versions, and servers of that age, unless told otherwise.
  const old = minVersion === 'TLSv1' || minVersion === 'TLSv1.1';
  return {
    secureContext: createSecureContext({
      ...(ca && { ca: readBytes(ca) }),
      ...(minVersion && { minVersion }),
      ...(old && { ciphers: 'DEFAULT:@SECLEVEL=0', secureOptions: constants.SSL_OP_LEGACY_SERVER_CONNECT }),
    }),
    ...(!isIP(name) && !name.startsWith('[') && { servername: name }),
    rejectUnauthorized: verify ?? true,
    ALPNProtocols: ['http/1.1'],
  };
}

function targetOf({ socketPath, protocol, authority }: Backend): Target {
  if (socketPath) return { path: socketPath };
  const { hostname, port } = new URL(`${protocol}://${authority}`);
  return { host: hostname.replace(/[[\]]/g, ''), port: Number(port || (protocol === 'https' ? 443 : 80)) };
}

/** Calls back with one target for each address of a name. Each keeps the name, for the certificate check. */
function resolve(target: Target, done: (error: Error | null, targets: Target[]) => void): void {
  if ('path' in target || isIP(target.host ?? '')) return done(null, [target]);
  dns.lookup(target.host ?? '', { all: true }, (error, addresses = []) =>
    done(
      error,
      addresses.map(({ address, family }) => ({
        ...target,
        autoSelectFamily: false,
        lookup: (_name, _options, found) => process.nextTick(found, null, address, family),
      })),
    ),
  );
}

/** Adds the cure to an error that has one. */
function explain(error: Error): Error {
  if (!OLD_TLS.test(error.message)) return error;
  const message = `the backend speaks only an old TLS. To allow that, set the app's tls.minVersion: TLSv1`;
  return Object.assign(new Error(message, { cause: error }), { code: codeOf(error) });
}

/** Where a backend listens, and how to connect to it. */
export class Endpoint {
  readonly authority: string;
  /** The host's name. It is `localhost` for every loopback address and Unix socket. */
  readonly machine: string;
  private readonly target: Target;
  private readonly tls: ConnectionOptions | undefined;
  private session: Buffer | undefined;

  /** With no `tls`, an https backend gets a bare TCP connection. `host` is the name that the certificate must have. */
  constructor(backend: Backend, tls?: TlsSettings, host: string = backend.authority) {
    this.authority = backend.authority;
    const hostname = backend.authority.replace(/:\d+$/, '');
    this.machine = isLoopbackName(hostname) ? 'localhost' : hostname;
    this.target = targetOf(backend);
    this.tls = tls && backend.protocol === 'https' ? tlsOptions(tls, host) : undefined;
  }

  /**
   * Tries a name's addresses side by side, a moment apart, and takes the first that connects. Node's own
   * `autoSelectFamily` abandons each attempt when it starts the next, which fails a backend that is slow to accept.
   */
  connect(timeout: number, onread?: OnReadOpts): Promise<Socket> {
    return new Promise((connected, failed) => {
      const attempts = new Set<Socket>();
      let untried: Target[] = [];
      let stagger: NodeJS.Timeout | undefined;
      let over = false;
      const keepOnly = (winner?: Socket): void => {
        clearTimeout(stagger);
        untried = [];
        for (const socket of attempts) if (socket !== winner && attempts.delete(socket)) socket.destroy();
      };
      const fail = (error: Error): void => {
        over = true;
        clearTimeout(deadline);
        keepOnly();
        failed(new Fault('backend-unreachable', { cause: explain(error) }));
      };
      const deadline = setTimeout(() => fail(new Error('connecting took too long')), timeout);
      const tryNext = (): void => {
        clearTimeout(stagger);
        const socket = this.open(untried.shift() as Target, onread);
        attempts.add(socket);
        if (untried.length > 0) stagger = setTimeout(tryNext, NEXT_ADDRESS_MS);
        socket.once('connect', () => keepOnly(socket));
        socket.once(this.tls ? 'secureConnect' : 'connect', () => {
          attempts.clear();
          clearTimeout(deadline);
          connected(socket);
        });
        socket.on('error', (error) => {
          if (!attempts.delete(socket)) return;
          this.session = undefined;
          if (untried.length > 0) tryNext();
          else if (attempts.size === 0) fail(error);
        });
      };
      resolve(this.target, (error, targets) => {
        untried = targets;
        if (error) fail(error);
        else if (!over) tryNext();
      });
    });
  }

  private open(target: Target, onread: OnReadOpts | undefined): Socket {
    const options = { ...target, onread };
    const socket = this.tls
      ? connectSecurely({ ...options, ...this.tls, session: this.session }).on('session', (session) => {
          this.session = session;
        })
      : connect(options);
    return socket.setNoDelay().setKeepAlive(true, SILENCE_BEFORE_PROBES_MS);
  }
}
