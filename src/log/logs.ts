import { openSync } from 'node:fs';
import { createRequire } from 'node:module';
import { destination, type Logger, pino } from 'pino';
import { ConfigError, messageOf } from '../config/error.ts';
import type { Config } from '../config/schema.ts';
import { Tracer } from './trace.ts';

/** One per request. */
export interface AccessLine {
  id: string;
  app: string | undefined;
  method: string;
  url: string;
  address: string;
  status: number;
  framed: boolean;
  /** Why not. */
  reason: string | undefined;
  backendMs: number | undefined;
  totalMs: number;
  /** A code from `proxy/fault.ts`, or `visitor-left`. */
  fault: string | undefined;
  cause: string | undefined;
}

const ACCESS_FIELDS = 'id,app,method,url,address,status,framed,reason,backendMs,totalMs,fault,cause';
const FLUSH_AFTER_MS = 20;
/** A write up to this size is atomic on a pipe, so workers' lines never interleave. */
const BATCH_LENGTH = 4000;

function describe(line: Record<string, unknown>, messageKey: string): string {
  if (line.totalMs === undefined) return `${line.app ? `[${line.app}] ` : ''}${line[messageKey]}`;
  const times =
    line.backendMs === undefined ? `${line.totalMs} ms` : `${line.totalMs} ms (backend ${line.backendMs})`;
  const parts = [
    `${line.status} ${line.method} ${line.url}`,
    line.app,
    line.framed ? 'framed' : line.reason,
    times,
  ];
  return [...parts, line.fault, line.cause, line.id]
    .filter(Boolean)
    .join('  ')
    .replace(/\p{Cc}/gu, '?');
}

/** Gathers lines for a moment, so that a busy gateway makes one system call for many. */
class Sink {
  private readonly stream: ReturnType<typeof destination>;
  private readonly format: ((line: string) => string) | undefined;
  private readonly file: string | undefined;
  private readonly timer = setTimeout(() => this.flush(), FLUSH_AFTER_MS).unref();
  private batch = '';
  private closed = false;

  constructor(file: string | undefined, pretty: boolean) {
    this.file = file;
    try {
      this.stream = destination({ dest: file === undefined ? 1 : openSync(file, 'a', 0o640), sync: true });
    } catch (error) {
      throw new ConfigError(`cannot write the log: ${messageOf(error)}`);
    }
    // A full disk must not take the site down.
    this.stream
      .once('error', (error) => console.error(`cannot write the log: ${error.message}`))
      .on('error', () => {});
    if (pretty) {
      const { prettyFactory } = createRequire(import.meta.url)('pino-pretty') as typeof import('pino-pretty');
      const colorize = file === undefined && process.stdout.isTTY && !process.env.NO_COLOR;
      this.format = prettyFactory({
        colorize,
        ignore: ACCESS_FIELDS,
        messageFormat: describe,
        translateTime: 'SYS:HH:MM:ss',
      });
    }
    process.on('exit', this.flush);
  }

  write(line: string): void {
    const text = this.format ? this.format(line) : line;
    if (this.batch.length + text.length > BATCH_LENGTH) this.flush();
    if (this.batch === '') this.timer.refresh();
    this.batch += text;
  }

  readonly flush = (): void => {
    if (this.batch !== '' && !this.closed) this.stream.write(this.batch);
    this.batch = '';
  };

  close(): void {
    this.flush();
    this.closed = true;
    process.off('exit', this.flush);
    if (this.file !== undefined) this.stream.end();
  }
}

export interface Logs {
  log: Logger;
  tracer: Tracer | undefined;
  /** Opens the files again by name, after a rotation. */
  reopen(): void;
  close(): void;
}

export function openLogs({ level, format, file, trace, traceFile }: Config['log'], logger?: Logger): Logs {
  const sinks: { path: string | undefined; pretty: boolean; sink: Sink }[] = [];
  const open = (path: string | undefined, threshold: string): Logger => {
    const pretty = format === 'pretty' || (format === 'auto' && path === undefined && process.stdout.isTTY);
    const entry = { path, pretty, sink: new Sink(path, pretty) };
    sinks.push(entry);
    return pino({ level: threshold, base: undefined }, { write: (line) => entry.sink.write(line) });
  };
  const log = logger ?? open(file, level);
  return {
    log,
    tracer:
      trace && new Tracer(trace, traceFile ? open(traceFile, 'info') : log.child({}, { level: 'info' })),
    reopen(): void {
      for (const entry of sinks) {
        const fresh = new Sink(entry.path, entry.pretty);
        entry.sink.close();
        entry.sink = fresh;
      }
    },
    close(): void {
      for (const { sink } of sinks.splice(0)) sink.close();
    },
  };
}
