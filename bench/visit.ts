/** A whole visit to a page of each lab app, as Chromium makes it: the first one, and a repeat. */
import { once } from 'node:events';
import { Agent, get, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { launchChromium } from './support/chromium.ts';
import { PAGES } from './support/lab.ts';
import { apache, type Contender, GZIP_LEVELS, nginx } from './support/peers.ts';
import { cpuMicroseconds, freePort, launchGateway, median } from './support/processes.ts';
import { serveRecording } from './support/recording.ts';
import { figure, frameOf, inTurns, row } from './support/report.ts';

interface Asked {
  path: string;
  headers: Record<string, string>;
}

interface Visit {
  first: Asked[];
  /** What the browser's cache does not answer the second time. */
  repeat: Asked[];
}

interface Entrant extends Contender {
  port: number;
}

const VISITS = 60;
const COMPARED_LEVELS = [1, 5];
const agent = new Agent({ keepAlive: true, maxSockets: 6 });
let visitors = 0;

async function record(url: string): Promise<Visit> {
  const browser = await launchChromium();
  const page = await browser.newPage();
  const protocol = await page.context().newCDPSession(page);
  const paths = new Map<string, string>();
  const sent = new Map<string, Record<string, string>>();
  protocol.on('Network.requestWillBeSent', ({ requestId, request }) => {
    paths.set(requestId, request.url.replace(/^http:\/\/[^/]+|#.*/g, ''));
  });
  // Only a request that goes to the network has this event.
  protocol.on('Network.requestWillBeSentExtraInfo', ({ requestId, headers }) => sent.set(requestId, headers));
  await protocol.send('Network.enable');
  const load = async (): Promise<Asked[]> => {
    await page.goto('about:blank');
    sent.clear();
    await page.goto(url, { waitUntil: 'networkidle' });
    const asked = [...sent].map(([id, all]) => ({
      path: paths.get(id) ?? '',
      headers: Object.fromEntries(
        Object.entries(all).filter(([name]) => !/^(host|cookie|if-.*)$/i.test(name)),
      ),
    }));
    return asked.filter(({ path }) => /^\/(app|_pseudoframe)\/(?!.*favicon\.ico)/.test(path));
  };
  const visit = { first: await load(), repeat: await load() };
  await browser.close();
  return visit;
}

async function send(
  port: number,
  { path, headers }: Asked,
  more: object,
): Promise<[IncomingHttpHeaders, number]> {
  const sent = get({ host: '127.0.0.1', port, path, agent, headers: { ...headers, ...more } });
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  if (response.statusCode !== 200 && response.statusCode !== 304)
    throw new Error(`${path} answered ${response.statusCode} on port ${port}`);
  return [response.headers, (await buffer(response)).length];
}

/** Returns the bytes of the bodies. Each visitor has a session of their own, as with the real apps. */
async function replay(
  { port, name }: Entrant,
  requests: Asked[],
  held?: Map<string, object>,
): Promise<number> {
  const cookie = `session=${visitors++}`;
  const fetchOne = async (asked: Asked): Promise<number> => {
    const [headers, length] = await send(port, asked, { cookie, ...held?.get(asked.path) });
    const { etag, 'last-modified': date } = headers;
    if (held && !held.has(asked.path))
      held.set(asked.path, {
        ...(etag && { 'if-none-match': etag }),
        ...(date && { 'if-modified-since': date }),
      });
    return length;
  };
  const [page, ...assets] = requests.filter(({ path }) => name === 'Pseudoframe' || path.startsWith('/app/'));
  const lengths = [await fetchOne(page as Asked), ...(await Promise.all(assets.map(fetchOne)))];
  return lengths.reduce((sum, length) => sum + length);
}

async function measure(
  entrant: Entrant,
  visits: Visit[],
  kind: keyof Visit,
): Promise<{ cpu: number; bytes: number }> {
  const held = kind === 'repeat' ? new Map<string, object>() : undefined;
  const visitAll = async (): Promise<number> => {
    let bytes = 0;
    for (const visit of visits) bytes += await replay(entrant, visit[kind], held);
    return bytes;
  };
  await visitAll();
  const count = kind === 'repeat' ? VISITS * 4 : VISITS;
  const before = cpuMicroseconds(entrant.process);
  let bytes = 0;
  for (let done = 0; done < count; done++) bytes = await visitAll();
  return { cpu: (cpuMicroseconds(entrant.process) - before) / count / 1000, bytes };
}

const [lab, port] = [await freePort(), await freePort()];
await serveRecording(lab);
const apps = PAGES.map(([title, app]) => [
  `a${app}`,
  { title, path: `/app/${app}`, backend: `http://127.0.0.1:${lab}`, host: `127.0.0.1:${app}` },
]);
const gateway = await launchGateway(port, { apps: Object.fromEntries(apps) });
const ours = { name: 'Pseudoframe', ports: [port], port, process: gateway };
const paths = PAGES.map(([, app, path]) => `/app/${app}${path}`);
const visits: Visit[] = [];
for (const path of paths) visits.push(await record(`http://127.0.0.1:${port}${path}`));

const frame = await frameOf(port, paths[0] ?? '');
const peers = await Promise.all(
  [nginx, apache].map((peer) => peer({ files: lab, live: lab }, frame, { assets: true })),
);
const entrants: Entrant[] = [
  ours,
  ...peers.flatMap((peer) =>
    COMPARED_LEVELS.map((level) => ({
      ...peer,
      name: `${peer.name}, gzip ${level}`,
      port: peer.ports[GZIP_LEVELS.indexOf(level)] ?? 0,
    })),
  ),
];

for (const kind of ['first', 'repeat'] as const) {
  const requests = visits.flatMap((visit) => visit[kind]).length;
  const results = await inTurns(entrants, (entrant) => measure(entrant, visits, kind));
  const times = results.map((rounds) => median(rounds.map(({ cpu }) => cpu)));
  console.log();
  row(`A ${kind} visit to all five apps (${requests} requests)`, 'CPU ms', 'Ours against it', 'KB sent');
  row(...Array<string>(4).fill('---'));
  for (const [index, { name }] of entrants.entries()) {
    const [time = 0, bytes = 0] = [times[index], results[index]?.at(-1)?.bytes];
    row(name, figure(time), ((times[0] ?? 0) / time).toFixed(2), figure(bytes / 1000));
  }
}
process.exit(0);
