/** What the frame's script costs in Chromium, on a page of each lab app. Part of `npm run bench`. */
import { browserCost } from './support/browser-cost.ts';
import { PAGES } from './support/lab.ts';
import { freePort, launchGateway } from './support/processes.ts';

const port = await freePort();
const apps = PAGES.map(([title, backend]) => [
  `a${backend}`,
  { title, path: `/${backend}`, backend: `http://127.0.0.1:${backend}` },
]);
await launchGateway(port, { apps: Object.fromEntries(apps) });
console.log('\n| Page | Script time, ms | Layout shift | Layout shift alone |\n| --- | --- | --- | --- |');
for (const [name, backend, path] of PAGES) {
  const framed = await browserCost(`http://127.0.0.1:${port}/${backend}${path}`);
  const alone =
    framed.shift > 0 ? (await browserCost(`http://127.0.0.1:${backend}${path}`)).shift.toFixed(4) : '';
  console.log(`| ${name} | ${framed.milliseconds.toFixed(1)} | ${framed.shift.toFixed(4)} | ${alone} |`);
}
process.exit(0);
