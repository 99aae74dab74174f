import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http';
import { pino } from 'pino';
import type { App } from '../config/apps.ts';
import type { Config } from '../config/schema.ts';
import type { ListenAddress } from '../config/values.ts';
import { fromStream } from '../http/reply.ts';
import type { AccessLine } from '../log/logs.ts';
import { HttpExchange } from '../server/exchange.ts';
import { handle } from '../server/handle.ts';
import { listenOn } from '../server/listening/sockets.ts';
import { Runtime, type RuntimeOptions } from '../server/process/runtime.ts';
import { Site } from '../server/process/site.ts';

export const BROWSER_HEADERS = { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' };

export interface Question {
  method?: string | undefined;
  target: string;
  headers: Record<string, string | string[]>;
  body?: string | undefined;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  /** Cut short at a few megabytes. */
  body: Buffer;
  line: AccessLine;
}

const MOST_READ = 8 * 1024 * 1024;
const LONGEST_BODY_MS = 10_000;

/** The real pipeline on a private loopback port, for the commands that look at what it does. One question at a time. */
export class InProcessGateway {
  readonly site: Site;
  readonly warnings: string[] = [];
  readonly runtime: Runtime;
  private readonly server = createServer(
    (incoming, response) => void handle(new HttpExchange(this.runtime, incoming, response)),
  );
  private url: Promise<string> | undefined;
  private onLine: ((line: AccessLine) => void) | undefined;

  /** Its caller is trusted, so a question can set the site's scheme with X-Forwarded-Proto. */
  constructor(config: Config, options: Pick<RuntimeOptions, 'transport' | 'ungated'> = {}) {
    this.site = new Site({ ...config, trustedProxies: ['127.0.0.1'] });
    const write = (json: string): void => {
      const { msg, totalMs } = JSON.parse(json) as { msg: string; totalMs?: number };
      if (totalMs === undefined) this.warnings.push(msg);
    };
    const logs = {
      log: pino({ level: 'warn' }, { write }),
      tracer: undefined,
      reopen: (): void => {},
      close: (): void => {},
    };
    this.runtime = new Runtime(this.site, logs, { ...options, onAccess: (line) => this.onLine?.(line) });
  }

  async ask({ method = 'GET', target, headers, body }: Question): Promise<Answer> {
    this.url ??= listenOn(this.server, { host: '127.0.0.1', port: 0 });
    const line = new Promise<AccessLine>((resolve) => {
      this.onLine = resolve;
    });
    const { headerSize } = this.site.config.limits;
    const sent = request(await this.url, {
      method,
      path: target,
      headers,
      agent: false,
      maxHeaderSize: headerSize * 2,
    });
    const [response] = (await once(sent.end(body), 'response')) as [IncomingMessage];
    // A download or an event stream may never end, and what has come by then is enough to judge it.
    const received = fromStream(response);
    const start = await received.peek(MOST_READ, LONGEST_BODY_MS);
    received.cancel();
    return { status: response.statusCode ?? 0, headers: response.headers, body: start, line: await line };
  }

  async close(): Promise<void> {
    this.server.close().closeAllConnections();
    await this.runtime.close();
  }
}

/** The site with no body edited, to see what an app wrote. */
export function withoutEdits(config: Config): Config {
  const apps = Object.entries(config.apps).map(([key, app]) => [key, { ...app, verbatim: [/^/] }]);
  return { ...config, apps: Object.fromEntries(apps) };
}

interface Listening {
  site: { url?: string | undefined };
  tls?: unknown;
  listen: ListenAddress;
}

/** Where visitors find the site, or this app of it. */
export function siteAddress({ site, tls, listen }: Listening, app?: App): URL {
  const host = /^(0\.0\.0\.0|::1?)$/.test(listen.host) ? 'localhost' : listen.host.replace(/.*:.*/, '[$&]');
  const url = new URL(site.url ?? `${tls ? 'https' : 'http'}://${host}:${listen.port}`);
  url.hostname = app?.siteHost[0] ?? url.hostname;
  return url;
}
