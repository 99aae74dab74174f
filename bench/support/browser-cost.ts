import { launchChromium } from './chromium.ts';
import { median } from './processes.ts';

interface TraceEvent {
  name: string;
  pid: number;
  tid: number;
  ts: number;
  dur?: number;
  /** Thread time, in microseconds. */
  tdur?: number;
  args?: { data?: { url?: string } };
}

const LOADS = 5;
const SHIFT = `new Promise((resolve) => {
  const observer = new PerformanceObserver(() => {});
  observer.observe({ type: 'layout-shift', buffered: true });
  resolve(observer.takeRecords().reduce((sum, entry) => sum + entry.value, 0));
})`;

/** Time in our script, less the styling that it brings forward, which the page would do anyway. */
function scriptMilliseconds(events: TraceEvent[]): number {
  const ours = events.filter(
    ({ name, args }) =>
      /^(EvaluateScript|FunctionCall)$/.test(name) && args?.data?.url?.includes('/_pseudoframe/'),
  );
  const within = (event: TraceEvent): boolean =>
    ours.some(
      ({ pid, tid, ts, dur = 0 }) =>
        pid === event.pid && tid === event.tid && ts <= event.ts && event.ts < ts + dur,
    );
  const styling = events.filter((event) => /^(UpdateLayoutTree|Layout)$/.test(event.name) && within(event));
  const sum = (list: TraceEvent[]): number => list.reduce((total, { tdur = 0 }) => total + tdur, 0) / 1000;
  return sum(ours) - sum(styling);
}

/** The medians of several loads, after one that fills the cache. */
export async function browserCost(url: string): Promise<{ milliseconds: number; shift: number }> {
  const browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1500, height: 900 } });
  const times: number[] = [];
  const shifts: number[] = [];
  await page.goto(url, { waitUntil: 'networkidle' });
  for (let load = 0; load < LOADS; load++) {
    await browser.startTracing(page, { categories: ['devtools.timeline'] });
    await page.goto(url, { waitUntil: 'networkidle' });
    times.push(scriptMilliseconds(JSON.parse(String(await browser.stopTracing())).traceEvents));
    shifts.push(await page.evaluate<number>(SHIFT));
  }
  await browser.close();
  return { milliseconds: median(times), shift: median(shifts) };
}
