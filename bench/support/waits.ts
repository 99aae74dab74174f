/** What a visitor waits for in Chromium: the first paint on a slow link, and the main thread's work. */
import type { Browser, Page, Response } from 'playwright-core';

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

/** Milliseconds to the first contentful paint, for a new visitor who arrives at a page, and then follows a link to it. */
export async function firstPaints(browser: Browser, url: string): Promise<FirstPaints> {
  const page = await browser.newPage({ viewport: VIEWPORT });
  const session = await page.context().newCDPSession(page);
  await session.send('Network.enable');
  const view = async (navigate: () => Promise<Response | null>): Promise<[number, Response | null]> => {
    await session.send('Network.emulateNetworkConditions', SLOW_LINK);
    const response = await navigate();
    const time = await page.evaluate<number>(FIRST_PAINT);
    // The rest only fills the cache.
    await session.send('Network.emulateNetworkConditions', FAST_LINK);
    await page.waitForLoadState();
    // To go to the same address again would be a reload.
    await page.evaluate("history.replaceState(null, '', '?elsewhere')");
    return [time, response];
  };
  const [first, response] = await view(() => page.goto(url, { waitUntil: 'commit' }));
  const [second] = await view(async () => {
    const arrived = page.waitForNavigation({ waitUntil: 'commit', url });
    await page.evaluate(`location.assign(${JSON.stringify(url)})`);
    return arrived;
  });
  await page.close();
  return { first, second, coding: response?.headers()['content-encoding'] ?? 'none' };
}

/** Loads a page until the gateway has its assets in their smallest form, as a site in use has them. */
export async function warmUp(browser: Browser, url: string): Promise<void> {
  for (let visit = 0; visit < 3; visit++) {
    const page = await browser.newPage({ viewport: VIEWPORT });
    await page.goto(url);
    await page.close();
  }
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
  await page.goto(base + (work.act ? work.path : '/small-fixed'));
  const before = await threadTime();
  await (work.act ? work.act(page) : page.goto(base + work.path));
  const time = (await threadTime()) - before;
  await page.close();
  return time / (work.times ?? 1);
}
