import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createBeers } from './beers/index.ts';
import { createCalendar } from './calendar/index.ts';
import { createRankings } from './rankings/index.ts';
import type { DemoApp } from './shared/cgi.ts';

export interface DemoOptions {
  dataDir: string;
  port: number;
}

export interface DemoServer {
  port: number;
  close(): Promise<void>;
}

const VIRTUAL_HOSTS = {
  'rankings.demo.test': createRankings,
  'calendar.demo.test': createCalendar,
  'beers.demo.test': createBeers,
};

export async function startDemoApps({ dataDir, port }: DemoOptions): Promise<DemoServer> {
  const apps = new Map<string, DemoApp>();
  const server = createServer((req, res) => {
    const app = apps.get((req.headers.host ?? '').toLowerCase().replace(/:\d+$/, ''));
    if (app) return app.handle(req, res);
    res.writeHead(404, { 'Content-Type': 'text/plain' });
    res.end(`No such site. This server answers for ${[...apps.keys()].join(', ')}.\n`);
  });

  async function close(): Promise<void> {
    const closed = new Promise((resolve) => server.close(resolve));
    server.closeAllConnections();
    await closed;
    for (const app of apps.values()) app.close();
  }

  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
    for (const [host, create] of Object.entries(VIRTUAL_HOSTS)) apps.set(host, create(dataDir));
  } catch (error) {
    await close();
    throw error;
  }
  return { port: (server.address() as AddressInfo).port, close };
}
