/**
 * What a visitor waits for in Chromium, through the gateway and with the app alone. Part of `npm run bench`.
 * `ONLY` is a pattern for the rows, `ROUNDS` is the number of turns, and `BASELINE` adds another built checkout.
 */
import type { Page } from 'playwright-core';
import { browserCost } from './support/browser-cost.ts';
import { launchChromium } from './support/chromium.ts';
import { PAGES } from './support/lab.ts';
import { serveLargePages } from './support/large-pages.ts';
import { freePort, launchGateway, median } from './support/processes.ts';
import { figure, inTurns, row } from './support/report.ts';
import { firstPaints, mainThreadTime, PAINTED, type Work, warmUp } from './support/waits.ts';

const TOGGLES = 6;
const FIND_AND_MEASURE = `{
  const $table = $('table');
  for (let row = 0; row < 500; row++) $table.find('tr.odd > td').eq(row).offset();
}`;
const FOLLOW_POINTER = `void $(document).mousemove((event) => {
  const { left, top } = $('table').offset();
  $('#handle').css({ left: event.pageX - left, top: event.pageY - top }).offset();
})`;

async function drag(page: Page): Promise<void> {
  await page.evaluate(FOLLOW_POINTER);
  await page.mouse.move(400, 200);
  await page.mouse.move(700, 600, { steps: 30 });
}

async function toggleClass(page: Page): Promise<void> {
  for (let count = 0; count < TOGGLES; count++)
    await page.evaluate(`document.body.classList.toggle('menu-open'), ${PAINTED}`);
}

const WORK: Work[] = [
  { name: 'Load a table of 5,000 rows', path: '/table' },
  { name: 'Load a thread of 2,000 posts', path: '/thread' },
  {
    name: 'jQuery 1: find and offset for 500 rows',
    path: '/jquery-500',
    act: (page) => page.evaluate(`${FIND_AND_MEASURE} undefined`),
  },
  { name: 'jQuery 1: drag over 5,000 rows', path: '/jquery-5000', act: drag },
  { name: 'Toggle a class on the body, 5,000 rows', path: '/table', act: toggleClass, times: TOGGLES },
];

const ownPort = await serveLargePages();
const pages: typeof PAGES = [
  ...PAGES,
  ['Small page, no scripts', ownPort, '/small'],
  ['Small page, with rules for fixed boxes', ownPort, '/small-fixed'],
];
const apps = pages.map(([title, backend]) => [
  `a${backend}`,
  { title, path: `/${backend}`, backend: `http://127.0.0.1:${backend}` },
]);
const gateways: number[] = [];
for (const checkout of ['.', ...(process.env.BASELINE ? [process.env.BASELINE] : [])]) {
  const port = await freePort();
  await launchGateway(port, { apps: Object.fromEntries(apps) }, checkout);
  gateways.push(port);
}

/** Where an app is: alone, and then behind each gateway. */
function basesOf(backend: number): string[] {
  return [`http://127.0.0.1:${backend}`, ...gateways.map((port) => `http://127.0.0.1:${port}/${backend}`)];
}

function isChosen(name: string): boolean {
  return new RegExp(process.env.ONLY ?? '').test(name);
}

function heading(...cells: string[]): void {
  console.log();
  row(...cells);
  row(...cells.map(() => '---'));
}

/** The cells for the app alone, for each gateway, and for the ratios. */
function compared(samples: number[][]): string[] {
  const [alone = Number.NaN, ...framed] = samples.map(median);
  return [
    figure(alone),
    framed.map(figure).join(' / '),
    framed.map((ms) => (ms / alone).toFixed(2)).join(' / '),
  ];
}

const browser = await launchChromium();

heading(
  'Page',
  'Compressed alone',
  'First view alone, ms',
  'Framed',
  '×',
  'Second view alone, ms',
  'Framed',
  '×',
);
for (const [name, backend, path] of pages.filter(([name]) => isChosen(`First paint: ${name}`))) {
  for (const base of basesOf(backend).slice(1)) await warmUp(browser, base + path);
  const results = await inTurns(basesOf(backend), (base) => firstPaints(browser, base + path), 0);
  const views = (['first', 'second'] as const).map((view) =>
    results.map((all) => all.map((one) => one[view])),
  );
  row(`First paint: ${name}`, results[0]?.[0]?.coding ?? '', ...views.flatMap(compared));
}

heading('Work', 'Main thread alone, ms', 'Framed', '×');
for (const work of WORK.filter(({ name }) => isChosen(name)))
  row(
    work.name,
    ...compared(await inTurns(basesOf(ownPort), (base) => mainThreadTime(browser, base, work), 0)),
  );
await browser.close();

heading('Page', 'Script time, ms', 'Layout shift', 'Layout shift alone');
for (const [name, backend, path] of PAGES.filter(([name]) => isChosen(`Script: ${name}`))) {
  const [alone, base] = basesOf(backend);
  const { milliseconds, shift } = await browserCost(base + path);
  const shiftAlone = shift > 0 ? (await browserCost(alone + path)).shift.toFixed(4) : '';
  row(`Script: ${name}`, milliseconds.toFixed(1), shift.toFixed(4), shiftAlone);
}
process.exit(0);
