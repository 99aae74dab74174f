import type { Socket } from 'node:net';
import type { ReplyHead } from '../../http/parser/head.ts';
import type { Endpoint } from './endpoint.ts';

/** Whoever has the connection at the moment: a call, or the place where it is kept between calls. */
export interface ConnectionListener {
  /** `bytes` is overwritten by the next read, of any connection. */
  onBytes(bytes: Buffer): void;
  onDeadline(): void;
  onClosed(error: Error | undefined): void;
}

/** Where a call's connection goes back to: the pool, or one visitor's NTLM login. */
export interface ConnectionOwner {
  /** No other visitor will ever be given the connection. */
  readonly exclusive: boolean;
  /** Called once for each call, with the reply if the connection can take another request. */
  takeBack(connection: Connection, head?: ReplyHead): void;
}

type Written = (error?: Error | null) => void;

/** Node would otherwise allocate 64 KB for each read, however few bytes it brings. */
const READ_BUFFER = Buffer.allocUnsafeSlow(64 * 1024);

/** A socket to a backend, with one deadline. Its listeners and its timer serve all its requests. */
export class Connection {
  readonly socket: Socket;
  /** It has carried a request before. */
  reused = false;
  private listener: ConnectionListener | undefined;
  private deadline = Number.POSITIVE_INFINITY;
  private timer: NodeJS.Timeout | undefined;
  private timerDue = Number.POSITIVE_INFINITY;
  private readsOn = false;

  private constructor(socket: Socket) {
    this.socket = socket
      .on('error', (error) => this.lose(error))
      .on('end', () => this.lose())
      .on('close', () => this.lose());
  }

  /** With `forTunnel`, the socket can be piped after `detach`. */
  static async open(endpoint: Endpoint, timeout: number, forTunnel: boolean): Promise<Connection> {
    let connection: Connection | undefined;
    const onBytes = (bytes: Buffer): boolean => {
      connection?.listener?.onBytes(bytes);
      return true;
    };
    const onread = {
      buffer: READ_BUFFER,
      callback: (length: number) => onBytes(READ_BUFFER.subarray(0, length)),
    };
    connection = new Connection(await endpoint.connect(timeout, forTunnel ? undefined : onread));
    if (forTunnel) connection.socket.on('data', onBytes);
    return connection;
  }

  handTo(listener: ConnectionListener, timeout: number): void {
    this.listener = listener;
    this.allow(timeout);
  }

  /** Moves the deadline. The timer is left alone if it is due sooner, which saves setting one per request. */
  allow(timeout: number): void {
    this.deadline = performance.now() + timeout;
    if (this.deadline >= this.timerDue) return;
    clearTimeout(this.timer);
    this.timerDue = this.deadline;
    this.timer = setTimeout(this.checkDeadline, timeout).unref();
  }

  /**
   * A backend that refuses an upload answers and closes, and the next write fails. Node would destroy the
   * socket there and then, with the answer still unread. The reading side shows the end soon enough.
   */
  readOnAfterFailedWrites(): void {
    if (this.readsOn) return;
    this.readsOn = true;
    const { socket } = this;
    const { _write: write, _writev: writev } = socket;
    socket._write = (chunk, encoding, done: Written): void =>
      write.call(socket, chunk, encoding, () => done());
    socket._writev = (chunks, done: Written): void => writev?.call(socket, chunks, () => done());
  }

  /** Leaves the socket to the caller. */
  detach(): Socket {
    this.listener = undefined;
    clearTimeout(this.timer);
    return this.socket;
  }

  /** The listener is not told. */
  close(): void {
    this.detach().destroy();
  }

  private lose(error?: Error): void {
    const { listener } = this;
    this.close();
    listener?.onClosed(error);
  }

  private readonly checkDeadline = (): void => {
    const left = this.deadline - performance.now();
    this.timerDue = Number.POSITIVE_INFINITY;
    if (left > 0) this.allow(left);
    else this.listener?.onDeadline();
  };
}

/** How long the backend says that it keeps an idle connection, less a margin. */
export function promisedIdle({ headers }: ReplyHead): number | undefined {
  const seconds = /\btimeout=(\d{1,6})/i.exec(headers.get('keep-alive') ?? '')?.[1];
  if (seconds === undefined) return undefined;
  return Math.max(Number(seconds) * 1000 - 1000, Number(seconds) * 500);
}

/** Keeps a connection until `timeout`, or until the backend closes it or sends what nobody asked for. */
export function keepIdle(connection: Connection, timeout: number, onGone: () => void): void {
  const drop = (): void => {
    connection.close();
    onGone();
  };
  connection.reused = true;
  connection.handTo({ onBytes: drop, onDeadline: drop, onClosed: drop }, timeout);
  connection.socket.unref();
}
