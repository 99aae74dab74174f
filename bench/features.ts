/** What each feature adds to a 58 KB page. */
import type { ChildProcess } from 'node:child_process';
import { resolve } from 'node:path';
import { hashSync } from 'bcryptjs';
import { fetchBytes, wrk } from './support/load.ts';
import { launchFileServer } from './support/peers.ts';
import { cpuMicroseconds, freePort, launchGateway, median, scratchFile, stop } from './support/processes.ts';
import { BROWSER, figure, inTurns, row } from './support/report.ts';

interface Variant {
  name: string;
  site?: object;
  app?: object;
  signIn?: object;
  signedIn?: boolean;
  against?: Variant;
  /** What the page must show, or the feature is not being measured. */
  shows?: RegExp;
}

interface Running {
  port: number;
  headers: Record<string, string>;
  gateway: ChildProcess;
}

const PATH = '/app/page.html';
const signIn = {
  secret: 'for-the-benchmark-and-nothing-else',
  htpasswd: { file: scratchFile('users', `alice:${hashSync('password', 4)}\n`) },
};
const design = { from: resolve('examples/design/index.html'), content: '#content', menu: '#nav > ul' };
const open = { access: { allow: 'anyone' } };

const FACTORY: Variant = { name: 'The factory frame' };
const DESIGN: Variant = { name: 'A design', site: { design }, shows: /Opening hours/ };
const ANONYMOUS: Variant = { name: 'Sign-in, anonymous', signIn, site: open, shows: /Sign in/ };
const VARIANTS: Variant[] = [
  {
    name: 'A simple rule',
    app: { rules: [{ select: '#dokuwiki__header .logo', addClass: 'ruled' }] },
    shows: /ruled/,
  },
  {
    name: 'A rule that needs a tree',
    app: { rules: [{ select: 'h1:not(.none):has(a)', addClass: 'ruled' }] },
    shows: /ruled/,
  },
  DESIGN,
  { name: 'Blend', site: { design }, app: { blend: true }, shows: /blended\./, against: DESIGN },
  ANONYMOUS,
  { name: 'Sign-in, signed in', signIn, site: open, signedIn: true, shows: /alice/, against: ANONYMOUS },
];

async function sessionAt(origin: string): Promise<string> {
  const response = await fetch(`${origin}/_pseudoframe/sign-in`, {
    method: 'POST',
    redirect: 'manual',
    headers: { origin },
    body: new URLSearchParams({ username: 'alice', password: 'password' }),
  });
  return response.headers
    .getSetCookie()
    .map((cookie) => cookie.replace(/;.*/, ''))
    .join('; ');
}

async function start(variant: Variant, backend: string): Promise<Running> {
  const port = await freePort();
  const apps = { app: { title: 'App', path: '/app', backend, ...variant.app } };
  const gateway = await launchGateway(port, { site: variant.site, signIn: variant.signIn, apps });
  const session = variant.signedIn ? `; ${await sessionAt(`http://127.0.0.1:${port}`)}` : '';
  const headers = { ...BROWSER, Cookie: BROWSER.Cookie + session };
  if (!(variant.shows ?? /shadowrootmode/).test(String(await fetchBytes(port, PATH, { headers }))))
    throw new Error(`${variant.name} did not take effect`);
  return { port, headers, gateway };
}

async function measure({ port, headers, gateway }: Running): Promise<number> {
  const before = cpuMicroseconds(gateway);
  const { requests } = await wrk(`http://127.0.0.1:${port}${PATH}`, headers, 2, 32);
  return (cpuMicroseconds(gateway) - before) / requests;
}

scratchFile('page.html', await fetchBytes(8102, '/doku.php?id=wiki:syntax'));
const files = await freePort();
await launchFileServer(files);
const backend = `http://127.0.0.1:${files}`;
console.log();
row('58 KB page, uncompressed', 'Against', 'CPU µs per request', 'Ratio');
row(...Array<string>(4).fill('---'));
// Two at a time: a gateway that waits long for its turn goes idle, and gives back its compiled code.
for (const variant of VARIANTS.filter(({ name }) => new RegExp(process.env.ONLY ?? '').test(name))) {
  const { against = FACTORY } = variant;
  const pair = await Promise.all([variant, against].map((one) => start(one, backend)));
  const [own = [], other = []] = await inTurns(pair, measure);
  // The machine's pace drifts, so each turn is compared with the other's in the same round.
  const ratio = median(own.map((time, round) => time / (other[round] ?? 0)));
  row(variant.name, against.name, [own, other].map(median).map(figure).join(' / '), ratio.toFixed(2));
  await Promise.all(pair.map(({ gateway }) => stop(gateway)));
}
process.exit(0);
