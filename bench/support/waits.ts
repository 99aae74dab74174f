/** What a visitor waits for in Chromium: the first paint on a slow link, and the main thread's work. */
import type { Browser, Page } from 'playwright-core';

const VIEWPORT = { width: 1280, height: 800 };
const SLOW_LINK = {
  offline: false,
  latency: 150,
  downloadThroughput: 1.6e6 / 8,
  uploadThroughput: 750e3 / 8,
};
const FAST_LINK = { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput: -1 };
const FIRST_PAINT = `new Promise((resolve) => {
  new PerformanceObserver((list) => {
    const [paint] = list.getEntriesByName('first-contentful-paint');
    if (paint) resolve(paint.startTime);
  }).observe({ type: 'paint', buffered: true });
})`;
export const PAINTED = 'new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))';

export interface FirstPaints {
  first: number;
  second: number;
  /** The page's Content-Encoding. */
  coding: string;
}

/** Milliseconds to the first contentful paint, for a new visitor's first and second view of a page. */
export async function firstPaints(browser: Browser, url: string): Promise<FirstPaints> {
  const page = await browser.newPage({ viewport: VIEWPORT });
  const session = await page.context().newCDPSession(page);
  await session.send('Network.enable');
  let coding = 'none';
  const view = async (): Promise<number> => {
    await session.send('Network.emulateNetworkConditions', SLOW_LINK);
    const response = await page.goto(url, { waitUntil: 'commit' });
    coding = response?.headers()['content-encoding'] ?? coding;
    const time = await page.evaluate<number>(FIRST_PAINT);
    // The rest only fills the cache.
    await session.send('Network.emulateNetworkConditions', FAST_LINK);
    await page.waitForLoadState();
    // To go to the same address again would be a reload.
    await page.goto('about:blank');
    return time;
  };
  const [first, second] = [await view(), await view()];
  await page.close();
  return { first, second, coding };
}

export interface Work {
  name: string;
  path: string;
  /** What is measured, once the page has loaded. Without it, the load is. */
  act?(page: Page): Promise<unknown>;
  /** How many times `act` does what the figure is for. */
  times?: number;
}

/** Milliseconds of the main thread's CPU time, up to the paint that follows the work. Our files are in the cache. */
export async function mainThreadTime(browser: Browser, base: string, work: Work): Promise<number> {
  const page = await browser.newPage({ viewport: VIEWPORT });
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable');
  const threadTime = async (): Promise<number> => {
    await page.evaluate(`${PAINTED}.then(() => ${PAINTED})`);
    const { metrics } = await session.send('Performance.getMetrics');
    return (metrics.find(({ name }) => name === 'ThreadTime')?.value ?? Number.NaN) * 1000;
  };
  await page.goto(base + (work.act ? work.path : '/small'));
  const before = await threadTime();
  await (work.act ? work.act(page) : page.goto(base + work.path));
  const time = (await threadTime()) - before;
  await page.close();
  return time / (work.times ?? 1);
}
