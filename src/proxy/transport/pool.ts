import type { ReplyHead } from '../../http/reply-head.ts';
import type { Keeper } from './call.ts';
import { Connection } from './connection.ts';
import type { Endpoint } from './endpoint.ts';

/** Under Apache's and Node's five seconds, for a backend that does not say how long it waits. */
const USUAL_IDLE_MS = 4000;
/** Firewalls forget connections, whatever the backend says. */
const LONGEST_IDLE_MS = 60_000;
/** No backend tells two idle times apart that are this close. */
const SAME_IDLE_MS = 20;
const DISTRUST_MS = 10 * 60_000;
/**
 * A backend that gets nothing but posts can never prove itself. Past this rate a connection for each would
 * use up the machine's ports, so its Keep-Alive header is believed.
 */
const FLOOD = { posts: 500, withinMs: 5000 };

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
  connection.idleSince = performance.now();
  connection.handTo({ onBytes: drop, onDeadline: drop, onClosed: drop }, timeout);
  connection.socket.unref();
}

/** The connections to one backend that any visitor may use. */
export class Pool implements Keeper {
  readonly exclusive = false;
  private readonly endpoint: Endpoint;
  private readonly all = new Set<Connection>();
  /** The last is the newest, and is used first, so that the rest can expire. */
  private readonly idle: Connection[] = [];
  /** The longest that a connection has been idle and still been answered on. */
  private provenIdle = Number.NEGATIVE_INFINITY;
  private promisedIdle: number | undefined;
  private turnedAway = { posts: 0, since: 0 };
  private distrustedUntil = 0;

  constructor(endpoint: Endpoint) {
    this.endpoint = endpoint;
  }

  /**
   * A backend may give a connection up without a word, and a request on it then fails with no way to tell
   * whether it was acted on. So one that cannot be repeated gets a new connection, unless this backend is
   * known to keep them that long.
   */
  take(repeatable: boolean): Connection {
    const kept = this.idle.pop();
    if (!kept) return this.open();
    if (repeatable || this.isKnownToKeep(kept)) {
      kept.socket.ref();
      return kept;
    }
    // The new one takes its place, since many backends give each connection a process.
    kept.close();
    const now = performance.now();
    if (now - this.turnedAway.since > FLOOD.withinMs) this.turnedAway = { posts: 0, since: now };
    this.turnedAway.posts++;
    return this.open();
  }

  /** A new connection, which is closed with the pool. */
  open(): Connection {
    const connection = new Connection(this.endpoint);
    this.all.add(connection);
    connection.socket.on('close', () => this.all.delete(connection));
    return connection;
  }

  onReply(_head: ReplyHead, idleFor: number | undefined): void {
    if (idleFor !== undefined && idleFor > this.provenIdle) this.provenIdle = idleFor;
  }

  onStale(): void {
    this.distrustedUntil = performance.now() + DISTRUST_MS;
    this.provenIdle = Number.NEGATIVE_INFINITY;
    for (const connection of this.idle.splice(0)) connection.close();
  }

  takeBack(connection: Connection, head?: ReplyHead): void {
    if (!head) return connection.close();
    this.promisedIdle = promisedIdle(head);
    this.idle.push(connection);
    keepIdle(connection, Math.min(this.promisedIdle ?? USUAL_IDLE_MS, LONGEST_IDLE_MS), () => {
      this.idle.splice(this.idle.indexOf(connection), 1);
    });
  }

  /** Requests under way fail. */
  close(): void {
    for (const { socket } of this.all) socket.destroy();
  }

  private isKnownToKeep({ idleSince = 0 }: Connection): boolean {
    const now = performance.now();
    if (now < this.distrustedUntil) return false;
    if (now - idleSince <= this.provenIdle + SAME_IDLE_MS) return true;
    return this.promisedIdle !== undefined && this.turnedAway.posts >= FLOOD.posts;
  }
}
