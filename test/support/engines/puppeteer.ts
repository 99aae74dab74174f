/** Chromium over its own protocol, and Firefox over WebDriver BiDi. */
import { execFileSync } from 'node:child_process';
import puppeteer from 'puppeteer-core';

const TIMEOUT_MS = 120_000;
const onPath = (name) => execFileSync('which', [name], { encoding: 'utf8' }).trim();

const OPTIONS = {
  chromium: () => ({
    browser: 'chrome',
    executablePath: process.env.CHROMIUM ?? onPath('chromium'),
    // Scroll bars take room in most visitors' windows, so they do here.
    ignoreDefaultArgs: ['--hide-scrollbars'],
    args: [
      '--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
      '--disable-quic',
      '--disable-gpu',
      '--disable-component-update',
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    ],
  }),
  firefox: () => ({
    browser: 'firefox',
    executablePath: process.env.FIREFOX ?? onPath('firefox-esr'),
    extraPrefsFirefox: {
      'network.dns.forceResolve': '127.0.0.1',
      'widget.gtk.overlay-scrollbars.enabled': false,
      // Without a screen, Firefox reports that there is no mouse.
      'ui.primaryPointerCapabilities': 6,
      'ui.allPointerCapabilities': 6,
    },
  }),
};

export async function launchPuppeteer(engine) {
  const browser = await puppeteer.launch({
    ...OPTIONS[engine](),
    timeout: TIMEOUT_MS,
    networkEnabled: false,
  });
  // In its first tab, Firefox's address bar keeps the focus, and the page gets no focus events.
  let page = await browser.newPage();
  const button = (number) => ({ button: number === 2 ? 'right' : 'left' });
  return {
    goto: (url) => page.goto(url, { timeout: TIMEOUT_MS }),
    addInitScript: (source) => page.evaluateOnNewDocument(source),
    async inNewTab(url, work) {
      const first = page;
      page = await browser.newPage();
      try {
        await page.goto(url, { timeout: TIMEOUT_MS });
        await work();
      } finally {
        await page.close();
        page = first;
        await page.bringToFront();
      }
    },
    resize: (size) => page.setViewport(size),
    evaluate: (expression) => page.evaluate(expression),
    async mouse(steps) {
      for (const { move, down, up } of steps) {
        if (move) await page.mouse.move(move.x, move.y);
        else if (down !== undefined) await page.mouse.down(button(down));
        else await page.mouse.up(button(up));
      }
    },
    async keys(keys) {
      for (const key of keys) {
        if (key.length === 1) await page.keyboard.type(key);
        else await page.keyboard.press(key === 'Space' ? ' ' : key);
      }
    },
    screenshot: () => page.screenshot(),
    close: () => browser.close(),
  };
}
