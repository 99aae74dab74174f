/**
 * Many servers, such as Apache with mod_php, give each open connection a process. When those run out, a new connection
 * waits for one with no sign of it, while ours sit idle. So no connection stays idle while a new one waits for its answer.
 */
import cluster from 'node:cluster';
import type { ReplyHead } from '../../http/parser/head.ts';
import { type Connection, type ConnectionOwner, keepIdle, promisedIdle } from './connection.ts';

/** Under Apache's and Node's five seconds, for a backend that does not say how long it waits. */
const USUAL_IDLE_MS = 4000;
/** Firewalls forget connections, whatever the backend says. */
const LONGEST_IDLE_MS = 60_000;
/** A connection that is unused for this long is spare. Under load, the others are reused sooner. */
const SPARE_MS = 10;
/** To a distant backend, a connection is not spare until it has been unused for this many times what it takes to open. */
const SPARE_CONNECT_TIMES = 4;
/** A new connection that has had no answer for this long may be waiting for a process. */
const OVERDUE_MS = 50;

/** The new connections that have had no answer yet. All pools share it, since one server may have many apps and ports. */
const unanswered = new Set<{ machine: string; since: number }>();

/** How many new connections may be waiting for one of that machine's processes. */
function waitingAt(machine: string): number {
  // A worker cannot see what the others wait for. Within one machine a new connection costs little, so it assumes the worst.
  if (cluster.isWorker && machine === 'localhost') return Number.POSITIVE_INFINITY;
  const overdue = performance.now() - OVERDUE_MS;
  return [...unanswered].filter((one) => one.machine === machine && one.since < overdue).length;
}

/** The idle connections to one backend that any visitor may use. */
export class Pool implements ConnectionOwner {
  readonly exclusive = false;
  private readonly machine: string;
  /** The last is the newest, and is used first, so that the rest can expire. */
  private readonly idle: Connection[] = [];
  /** How many of the first have not been used since the last check. */
  private spare = 0;
  private timer: NodeJS.Timeout | undefined;
  private quickestConnectMs = Number.POSITIVE_INFINITY;

  constructor(machine: string) {
    this.machine = machine;
  }

  take(): Connection | undefined {
    const connection = this.idle.pop();
    this.spare = Math.min(this.spare, this.idle.length);
    connection?.socket.ref();
    return connection;
  }

  takeBack(connection: Connection, head?: ReplyHead): void {
    if (!head) return connection.close();
    this.idle.push(connection);
    keepIdle(connection, Math.min(promisedIdle(head) ?? USUAL_IDLE_MS, LONGEST_IDLE_MS), () => {
      const index = this.idle.indexOf(connection);
      this.idle.splice(index, 1);
      if (index < this.spare) this.spare--;
    });
    this.timer ??= this.checkLater();
  }

  /** Opens a connection for `ask`. If that is slow to get its answer, spare connections are closed. */
  async askOnNew<Answer>(
    connect: () => Promise<Connection>,
    ask: (connection: Connection) => Promise<Answer>,
  ): Promise<Answer> {
    const wait = { machine: this.machine, since: performance.now() };
    unanswered.add(wait);
    try {
      const connection = await connect();
      this.quickestConnectMs = Math.min(this.quickestConnectMs, performance.now() - wait.since);
      return await ask(connection);
    } finally {
      unanswered.delete(wait);
    }
  }

  private checkLater(): NodeJS.Timeout {
    return setTimeout(
      this.closeSpare,
      Math.max(SPARE_MS, SPARE_CONNECT_TIMES * this.quickestConnectMs),
    ).unref();
  }

  private readonly closeSpare = (): void => {
    for (const connection of this.idle.splice(0, Math.min(this.spare, waitingAt(this.machine))))
      connection.close();
    this.spare = this.idle.length;
    this.timer = this.spare > 0 ? this.checkLater() : undefined;
  };
}
