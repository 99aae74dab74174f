import { constants } from 'node:crypto';
import { connect, isIP, type OnReadOpts, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectSecurely, createSecureContext } from 'node:tls';
import type { App } from '../../config/apps.ts';
import type { Backend } from '../../config/backend.ts';
import { codeOf } from '../../config/error.ts';
import { readBytes } from '../../config/text-file.ts';
import { socketAddress } from './socket.ts';

export type TlsSettings = Partial<App['tls']>;

const OLD_TLS = /unsupported protocol|alert protocol version|legacy renegotiation|dh key too small/i;
const SILENCE_BEFORE_PROBES_MS = 60_000;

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

/** Where a backend listens, and how to connect to it. */
export class Endpoint {
  readonly authority: string;
  private readonly address: ReturnType<typeof socketAddress>;
  private readonly tls: ConnectionOptions | undefined;
  private session: Buffer | undefined;

  /** `host` is the name that the certificate must have. */
  constructor(backend: Backend, tls: TlsSettings = {}, host: string = backend.authority) {
    this.authority = backend.authority;
    this.address = socketAddress(backend);
    this.tls = backend.protocol === 'https' ? tlsOptions(tls, host) : undefined;
  }

  open(onread: OnReadOpts, onReady: () => void): Socket {
    const options = { ...this.address, onread };
    const socket = this.tls ? this.openSecurely(options, onReady) : connect(options, onReady);
    return socket.setNoDelay().setKeepAlive(true, SILENCE_BEFORE_PROBES_MS);
  }

  /** Adds the cure to an error that has one. */
  explain(error: Error): Error {
    if (!this.tls || !OLD_TLS.test(error.message)) return error;
    const message = `the backend speaks only an old TLS. To allow that, set the app's tls.minVersion: TLSv1`;
    return Object.assign(new Error(message, { cause: error }), { code: codeOf(error) });
  }

  private openSecurely(options: ConnectionOptions, onReady: () => void): Socket {
    return connectSecurely({ ...options, ...this.tls, session: this.session }, onReady)
      .on('session', (session) => {
        this.session = session;
      })
      .on('error', () => {
        this.session = undefined;
      });
  }
}
