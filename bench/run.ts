/** Pseudoframe, nginx and Apache on the same work, interleaved. `ROUNDS` and `ONLY` (a pattern) shorten a run. */
import { randomBytes } from 'node:crypto';
import { cpus } from 'node:os';
import { gunzipSync } from 'node:zlib';
import { blocks } from './support/bodies.ts';
import { fetchBytes, type Load, open, wrk } from './support/load.ts';
import { apache, type Contender, launchFileServer, nginx } from './support/peers.ts';
import {
  cpuMicroseconds,
  freePort,
  launchBackend,
  launchGateway,
  median,
  residentMegabytes,
  scratchFile,
} from './support/processes.ts';

interface Work {
  name: string;
  path: string;
  /** The page as the backend has it. */
  page?: string;
  gzip?: boolean;
  form?: string;
  upload?: number;
  connections?: number;
}

const ROUNDS = Number(process.env.ROUNDS ?? 5);
const SECONDS = 2;
const BROWSER = {
  Accept: 'text/html,application/xhtml+xml,*/*;q=0.8',
  'User-Agent': 'Mozilla/5.0',
  Cookie: 'session=0123456789abcdef',
};

function headersFor({ gzip, form }: Work): Record<string, string> {
  return {
    ...BROWSER,
    ...(gzip && { 'Accept-Encoding': 'gzip' }),
    ...(form && { 'Content-Type': 'application/x-www-form-urlencoded' }),
  };
}

async function prepareWork(): Promise<Work[]> {
  const small = String(await fetchBytes(8105, '/index.php/Main_Page'));
  const large = String(await fetchBytes(8102, '/doku.php?id=wiki:syntax'));
  const tenfold = large.replace(
    /(<body[^>]*>)([\s\S]*)(?=<\/body>)/,
    (_, tag: string, body: string) => tag + body.repeat(10),
  );
  const pages = Object.entries({ small, large, tenfold }).map(([file, page]) => {
    scratchFile(`${file}.html`, page);
    return { name: `${Math.round(Buffer.byteLength(page) / 1000)} KB page`, path: `/app/${file}.html`, page };
  });
  scratchFile('small.png', randomBytes(10_000));
  scratchFile('large.png', randomBytes(10_000_000));
  return [
    ...pages,
    ...pages.slice(0, 2).map((work) => ({ ...work, name: `${work.name}, gzip`, gzip: true })),
    { name: '10 KB file', path: '/app/small.png' },
    { name: '10 MB file', path: '/app/large.png', connections: 4 },
    { name: 'Form post', path: '/app/live/sink', form: `subject=Hello&text=${'word+'.repeat(200)}` },
    { name: '100 MB upload', path: '/app/live/sink', upload: 1e8 },
  ].filter(({ name }) => new RegExp(process.env.ONLY ?? '').test(name));
}

/** Checks that the contender frames the page and maps its links, and picks the gzip level nearest to `size`. */
async function verifiedPort(
  { name, ports }: Contender,
  work: Work,
  size?: number,
): Promise<{ port: number; size: number }> {
  if (!work.page) return { port: ports[0] ?? 0, size: 0 };
  const replies = await Promise.all(
    ports.map(async (port) => ({
      port,
      body: await fetchBytes(port, work.path, { headers: headersFor(work) }),
    })),
  );
  const off = ({ body }: { body: Buffer }): number => Math.abs(body.length - (size ?? 0));
  const { port, body } = replies.reduce((best, reply) => (off(reply) < off(best) ? reply : best));
  const html = String(work.gzip ? gunzipSync(body) : body).replace(
    /<template shadowrootmode[\s\S]*?<\/template>/,
    '[frame]',
  );
  const expected = work.page.match(/<[a-z]+\s[^<>]*?(?<![\w-])(?:href|src|action)="\/(?!\/)/g)?.length ?? 0;
  const mapped = html.match(/(?:href|src|action)="\/app\/(?!\/)/g)?.length ?? 0;
  if (!html.includes('[frame]') || mapped < expected)
    throw new Error(`${name} mapped ${mapped} of ${expected} links, or added no frame`);
  return { port, size: body.length };
}

async function uploads(port: number, path: string, length: number): Promise<Load> {
  const times: number[] = [];
  while (times.length < 4) {
    const start = performance.now();
    await fetchBytes(port, path, { headers: { 'Content-Length': length }, body: blocks(length) });
    times.push(performance.now() - start);
  }
  return {
    requests: times.length,
    perSecond: 1000 / median(times),
    p50: median(times),
    p99: Math.max(...times),
  };
}

async function measure(contender: Contender, port: number, work: Work): Promise<Load & { cpu: number }> {
  const before = cpuMicroseconds(contender.process);
  const load = await (work.upload
    ? uploads(port, work.path, work.upload)
    : wrk(
        `http://127.0.0.1:${port}${work.path}`,
        headersFor(work),
        SECONDS,
        work.connections ?? 32,
        work.form,
      ));
  return { ...load, cpu: (cpuMicroseconds(contender.process) - before) / load.requests };
}

/** From the backend's writing `<body>` to the visitor's having the frame. */
async function frameDelay({ ports }: Contender): Promise<number> {
  let text = '';
  let delay: number | undefined;
  for await (const chunk of await open(ports[0] ?? 0, '/app/live/slow', { headers: BROWSER })) {
    const now = process.hrtime.bigint();
    text += chunk;
    if (text.includes('</template>')) delay ??= Number(now - BigInt(/at (\d+)/.exec(text)?.[1] ?? 0)) / 1e6;
  }
  return delay ?? Number.NaN;
}

const figure = (value: number): string =>
  value >= 100 ? Math.round(value).toLocaleString('en') : value.toPrecision(2);
const row = (...cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);

const works = await prepareWork();
const upstreams = { files: await freePort(), live: await freePort() };
await Promise.all([launchFileServer(upstreams.files), launchBackend(upstreams.live)]);
const port = await freePort();
const apps = {
  app: { title: 'App', path: '/app', backend: `http://127.0.0.1:${upstreams.files}` },
  live: { title: 'Live', path: '/app/live', backend: `http://127.0.0.1:${upstreams.live}` },
};
const ours = { name: 'Pseudoframe', ports: [port], process: await launchGateway(port, { apps }) };
const framed = String(await fetchBytes(port, '/app/small.html', { headers: BROWSER }));
const frame = /<template shadowrootmode[\s\S]*?<\/template>/.exec(framed)?.[0].replaceAll('\n', ' ') ?? '';
const contenders = [ours, await nginx(upstreams, frame), await apache(upstreams, frame)];

console.log(
  `${cpus().length} x ${cpus()[0]?.model}, Node ${process.versions.node}; medians of ${ROUNDS} rounds; Pseudoframe / nginx / Apache\n`,
);
row('Work', 'CPU µs per request', '× nginx', '× Apache', 'Requests per second', 'p50 ms', 'p99 ms');
row(...Array<string>(7).fill('---'));
for (const work of works) {
  const { size } = await verifiedPort(ours, work);
  const chosen = await Promise.all(contenders.map((contender) => verifiedPort(contender, work, size)));
  const results = contenders.map((): Awaited<ReturnType<typeof measure>>[] => []);
  // The first round warms up, and is not counted.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [index, contender] of contenders.entries()) {
      const result = await measure(contender, chosen[index]?.port ?? 0, work);
      if (round > 0) results[index]?.push(result);
    }
  }
  const medians = (key: keyof Load | 'cpu'): number[] =>
    results.map((rounds) => median(rounds.map((result) => result[key])));
  const [cpu = 0, ...peers] = medians('cpu');
  const cell = (key: keyof Load | 'cpu'): string => medians(key).map(figure).join(' / ');
  const sizes = work.gzip ? ` (${chosen.map((one) => (one.size / 1000).toFixed(1)).join(' / ')} KB)` : '';
  row(
    work.name + sizes,
    cell('cpu'),
    ...peers.map((peer) => (cpu / peer).toFixed(2)),
    cell('perSecond'),
    cell('p50'),
    cell('p99'),
  );
}

const delays = contenders.map((): number[] => []);
for (let round = 0; round < 9; round++)
  for (const [index, contender] of contenders.entries()) delays[index]?.push(await frameDelay(contender));
console.log(
  `\nFrom a slow backend's <body> to the frame's arrival, ms: ${delays.map(median).map(figure).join(' / ')}`,
);
console.log(
  `Peak resident memory, MB: ${contenders.map((one) => residentMegabytes(one.process, 'VmHWM')).join(' / ')}`,
);
process.exit(0);
