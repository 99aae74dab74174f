/** Bounded endurance checks, on loopback only. Exits non-zero if one fails. `ONLY` is a pattern for their names. */
import type { ChildProcess } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import {
  fewFiles,
  idleConnections,
  type Result,
  slowDownloads,
  slowReadersOfCache,
} from './soak/connections.ts';
import { worstGrowth } from './soak/growth.ts';
import { visitors } from './soak/visitors.ts';
import { blocks, digest } from './support/bodies.ts';
import { fetchBytes, open } from './support/load.ts';
import {
  certificate,
  freePort,
  launch,
  launchBackend,
  launchGateway,
  openFiles,
  residentMegabytes,
  SCRATCH,
  scratchFile,
  stop,
} from './support/processes.ts';

const GIB = 2 ** 30;
const backendPorts = [await freePort(), await freePort()];
const adminPort = await freePort();
const backends = await Promise.all(backendPorts.map(launchBackend));
const apps = {
  app: {
    path: '/app',
    backend: backendPorts.map((port) => `http://127.0.0.1:${port}`),
    health: { interval: '1s' },
  },
};

async function withGateway(
  check: (port: number, gateway: ChildProcess) => Promise<Result>,
  settings: object = {},
): Promise<Result> {
  const port = await freePort();
  const gateway = await launchGateway(port, { apps, admin: { listen: adminPort }, ...settings });
  const [passed, figures] = await check(port, gateway);
  if (gateway.exitCode !== null) return [false, { ...figures, crashed: true }];
  await stop(gateway);
  return [passed, figures];
}

/** Stops for a while at the start, then reads at no more than 100 MB a second. */
async function* slowly(response: IncomingMessage): AsyncGenerator<Buffer> {
  await delay(3000);
  let owed = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    yield chunk;
    owed += chunk.length;
    for (; owed > 1e6; owed -= 1e6) await delay(10);
  }
}

async function largeBodies(port: number, gateway: ChildProcess): Promise<Result> {
  const expected = await digest(blocks(GIB));
  const upload =
    String(await fetchBytes(port, '/app/hash', { headers: { 'Content-Length': GIB }, body: blocks(GIB) })) ===
    expected;
  const download = (await digest(slowly(await open(port, `/app/bytes/${GIB}`)))) === expected;
  const peakMB = residentMegabytes(gateway, 'VmHWM');
  return [upload && download && peakMB < 200, { upload, download, peakMB }];
}

/** Three times what the cache holds, each asset often enough to be compressed a second time. */
async function fullCache(port: number, gateway: ChildProcess): Promise<Result> {
  const headers = { 'Accept-Encoding': 'gzip, br' };
  const visit = async (first: number): Promise<void> => {
    for (let number = first; number < 1600; number += 8)
      for (let time = 0; time < 3; time++) await fetchBytes(port, `/app/sheet/${number}.css`, { headers });
  };
  await Promise.all(Array.from({ length: 8 }, (_, first) => visit(first)));
  const bytes = /^pseudoframe_cache_bytes\S* (\d+)/m.exec(
    String(await fetchBytes(adminPort, '/metrics')),
  )?.[1];
  const [cachedMB, peakMB] = [Math.round(Number(bytes) / 1e6), residentMegabytes(gateway, 'VmHWM')];
  return [cachedMB > 60 && peakMB < 250, { cachedMB, peakMB }];
}

async function killBackends(): Promise<void> {
  for (let round = 0; round < 10; round++) {
    await delay(4000);
    await stop(backends[round % 2] as ChildProcess, 'SIGKILL');
    await delay(1000);
    backends[round % 2] = await launchBackend(backendPorts[round % 2] ?? 0);
  }
}

async function chaos(port: number, gateway: ChildProcess): Promise<Result> {
  // Long enough for pooled connections to expire, and for the gateway to notice that it is idle.
  const settled = async (): Promise<{ files: number; heapMB: number; residentMB: number }> => {
    await delay(87_000);
    const files = openFiles(gateway);
    const heap = /^nodejs_heap_size_used_bytes (\d+)/m.exec(
      String(await fetchBytes(adminPort, '/metrics')),
    )?.[1];
    return { files, heapMB: Math.round(Number(heap) / 1e6), residentMB: residentMegabytes(gateway, 'VmRSS') };
  };
  await visitors(port, 10, 0, delay(2000));
  const before = await settled();
  const tally = await visitors(port, 1000, 0.1, Promise.all([killBackends(), delay(60_000)]));
  const after = await settled();
  const passed =
    tally.wrong === 0 &&
    tally.whole > tally.failed &&
    after.files <= before.files &&
    after.heapMB < before.heapMB * 1.25 &&
    // The C allocator keeps part of what it once needed.
    after.residentMB < before.residentMB * 1.35;
  return [passed, { ...tally, before, after, peakMB: residentMegabytes(gateway, 'VmHWM') }];
}

async function reloads(port: number, gateway: ChildProcess): Promise<Result> {
  const signal = async (): Promise<void> => {
    for (let count = 0; count < 10; count++) await delay(700, gateway.kill('SIGHUP'));
  };
  const tally = await visitors(port, 50, 0, delay(500).then(signal));
  const done = readFileSync(`${SCRATCH}/gateway-${port}.log`, 'utf8').match(/"reloaded"/g)?.length;
  return [done === 10 && tally.whole > 0 && tally.failed + tally.wrong === 0, { reloads: done, ...tally }];
}

async function rollingRestart(): Promise<Result> {
  const [front, ...ports] = [await freePort(), await freePort(), await freePort()];
  const start = (port: number): Promise<ChildProcess> =>
    launchGateway(port, { apps, shutdown: { delay: '1s' } });
  const gateways = await Promise.all(ports.map(start));
  const servers = ports.map((port) => `server g${port} 127.0.0.1:${port} check inter 200ms fall 1 rise 1`);
  const config = [
    'listen site',
    `bind 127.0.0.1:${front}`,
    'mode http',
    'timeout connect 5s',
    'timeout check 5s',
    'timeout client 30s',
    'timeout server 30s',
    'option httpchk GET /_pseudoframe/health',
    ...servers,
  ];
  const balancer = await launch(
    front,
    '/usr/sbin/haproxy',
    '-db',
    '-f',
    scratchFile('haproxy.cfg', `${config.join('\n  ')}\n`),
  );
  const roll = async (): Promise<void> => {
    for (const [index, port] of ports.entries()) {
      await delay(1500);
      await stop(gateways[index] as ChildProcess);
      gateways[index] = await start(port);
    }
    await delay(1500);
  };
  const tally = await visitors(front, 50, 0, roll());
  await Promise.all([balancer, ...gateways].map((child) => stop(child)));
  return [tally.whole > 0 && tally.failed + tally.wrong === 0, tally];
}

async function growth(): Promise<Result> {
  const worst = await worstGrowth();
  return [worst.ratio < 20, worst];
}

const CHECKS: Record<string, () => Promise<Result>> = {
  '1 GiB up, and down to a slow reader': () => withGateway(largeBodies),
  'a full cache': () => withGateway(fullCache),
  '10,000 idle connections': () => withGateway(idleConnections),
  'idle connections past a ulimit -n of 256': () => withGateway(fewFiles),
  '300 downloads that nobody reads': () => withGateway(slowDownloads, { limits: { stallTimeout: '10m' } }),
  '40 slow readers of a cached script over TLS': () =>
    withGateway(slowReadersOfCache, { tls: certificate(), limits: { stallTimeout: '10s' } }),
  'ten reloads under load': () => withGateway(reloads),
  'rolling restart behind HAProxy': rollingRestart,
  'parser growth for 8 times the input': growth,
  '1,000 connections for a minute, with backends killed': () => withGateway(chaos),
};

let failures = 0;
for (const [name, check] of Object.entries(CHECKS)) {
  if (!new RegExp(process.env.ONLY ?? '').test(name)) continue;
  const [passed, figures] = await check();
  console.log(`${passed ? 'ok  ' : 'FAIL'} ${name}: ${JSON.stringify(figures)}`);
  if (!passed) failures++;
}
process.exit(failures > 0 ? 1 : 0);
