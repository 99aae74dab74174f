import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';

export const ROOM = { left: 200, top: 56 };
export const WINDOW = { width: 1500, height: 900 };
export const SPACE = { width: WINDOW.width - ROOM.left, height: WINDOW.height - ROOM.top };

export function launchChromium() {
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
    // Names under .test stand for an intranet on plain HTTP, to which no fetch metadata is sent.
    args: [
      '--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
      '--disable-quic',
    ],
  });
}

export const onPlainHost = (url) => url.replace('127.0.0.1', 'site.test');

/** Returns a function that opens a page in a fresh profile, and records what goes wrong in it. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());
  return async (options = {}) => {
    const context = await browser.newContext({ viewport: WINDOW, ...options });
    context.setDefaultTimeout(15_000);
    onTestFinished(() => context.close());
    const watched = { errors: [], requests: [], failures: [], pending: new Set() };
    context.on('weberror', (error) => watched.errors.push(error.error().message));
    // Whether a browser asks for an icon depends on timing, and the lab apps have none.
    const counts = (message) =>
      message.type() === 'error' && !message.location().url.endsWith('/favicon.ico');
    context.on('console', (message) => counts(message) && watched.errors.push(message.text()));
    context.on('request', (request) => {
      watched.requests.push(request.url());
      watched.pending.add(request);
    });
    for (const event of ['requestfinished', 'requestfailed'])
      context.on(event, (request) => watched.pending.delete(request));
    context.on(
      'response',
      (response) =>
        response.status() >= 400 && watched.failures.push(`${response.status()} ${response.url()}`),
    );
    const page = await context.newPage();
    // No event tells of the end of a request whose document has gone.
    for (const event of ['framenavigated', 'framedetached']) page.on(event, () => watched.pending.clear());
    return Object.assign(page, { watched });
  };
}

/** Waits until whatever changed has been painted. */
export const painted = (page) =>
  page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));

/** Runs in the page: resolves once it has had nothing to do, and has not changed, ten times in a row. */
async function idleAndUnchanged() {
  let calm = 0;
  const observer = new MutationObserver(() => {
    calm = 0;
  });
  observer.observe(document, { subtree: true, childList: true, attributes: true });
  while (calm++ < 10) {
    await new Promise((done) => setTimeout(done, 20));
    await new Promise((done) => requestAnimationFrame(() => requestIdleCallback(done, { timeout: 1000 })));
  }
  observer.disconnect();
}

/** Waits until a real app has loaded the modules that it asks for after the page, and has ended its animations. */
export async function atRest(page) {
  const { requests, pending } = page.watched;
  await page.waitForLoadState();
  for (let count; count !== requests.length; ) {
    count = pending.size === 0 ? requests.length : undefined;
    await page.evaluate(idleAndUnchanged);
  }
}

/** How many documents of the page, inner frames included, show the site's header. */
export async function visibleFrames(page) {
  const shown = await Promise.all(
    page
      .frames()
      .map((frame) =>
        frame.evaluate(() => !!document.body?.shadowRoot?.querySelector('header')?.checkVisibility()),
      ),
  );
  return shown.filter(Boolean).length;
}

export async function screenshot(page, name) {
  mkdirSync('test-results', { recursive: true });
  await page.screenshot({ path: `test-results/${name}.png` });
}
