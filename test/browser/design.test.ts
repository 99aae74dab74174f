/** What a design does that a plain page cannot be compared with: paper, phones, dark systems, banners and slots. */
import { describe, expect, test } from 'vitest';
import { painted, useBrowser } from '../support/browser.ts';
import { forum } from '../support/gateway.ts';
import { reply } from '../support/http.ts';

const open = useBrowser();
const PHONE = { viewport: { width: 390, height: 800 }, isMobile: true, hasTouch: true };
const RESPONSIVE = '<meta name="viewport" content="width=device-width, initial-scale=1">';
const APP = `<body style="margin:0"><div id="app" style="height:2000px"><a id="next" href="next">Next</a></div>`;
const COUNT_SHIFTS = `window.shifts = 0;
new PerformanceObserver((list) => { for (const { value } of list.getEntries()) shifts += value })
  .observe({ type: 'layout-shift', buffered: true })`;

const design = (head = '', header = '', footer = '') =>
  `<!DOCTYPE html>${head}<body style="margin:0"><header><a id="home" href="/forum/">Forum</a>${header}</header><main></main><footer>${footer}</footer>`;

async function show(html, { app = APP, rules = [], ...options } = {}) {
  const site = html && { design: { from: 'design.html', content: 'main' } };
  const { url } = await forum(
    reply(`<!DOCTYPE html>${app}`),
    { rules },
    { site },
    { 'design.html': html ?? '' },
  );
  const page = await open(options);
  await page.addInitScript(COUNT_SHIFTS);
  await page.goto(`${url}/forum/`);
  await painted(page);
  return page;
}

const topOf = async (page, selector) => (await page.locator(selector).boundingBox()).y;

test('paper gets the app alone, from its corner', async () => {
  const page = await show(design('<style>body{background:gray}header{height:300px}</style>'));
  await page.emulateMedia({ media: 'print' });
  expect(await page.locator('pf-view').isVisible()).toBe(false);
  expect(await page.locator('#app').boundingBox()).toMatchObject({ x: 0, y: 0, height: 2000 });
});

describe('on a dark system', () => {
  const DARK = ['rgb(18, 18, 18)', 'rgb(255, 255, 255)'];
  const LIGHT = ['rgb(255, 255, 255)', 'rgb(0, 0, 0)'];
  const colours = (page) =>
    page.evaluate(() => {
      const style = (selector) => getComputedStyle(document.body.shadowRoot.querySelector(selector));
      return [style('pf-backdrop').backgroundColor, style('footer').color];
    });

  test.each([
    ['a rule', '<style>:root{color-scheme:light dark}</style>', DARK],
    ['a tag', '<meta name="color-scheme" content="light dark">', DARK],
    ['nothing', '', LIGHT],
  ])('a design that allows dark by %s has the colours that it has alone', async (_, head, expected) => {
    const app = `<meta name="color-scheme" content="dark">${APP}`;
    const page = await show(design(head), { app, colorScheme: 'dark' });
    expect(await colours(page)).toEqual(expected);
  });

  test("a design's background follows when the system turns light", async () => {
    const css =
      '<style>body{background:#fed}@media (prefers-color-scheme:dark){body{background:#123}}</style>';
    const page = await show(design(css), { colorScheme: 'dark' });
    await page.emulateMedia({ colorScheme: 'light' });
    const background = () =>
      page.locator('pf-layer').evaluate((one) => getComputedStyle(one).backgroundColor);
    await expect.poll(background).toBe('rgb(255, 238, 221)');
  });
});

describe('on a phone, the frame is whole and has its own size', () => {
  const SETS_SCALE = `<script>addEventListener('load', () => {
    document.querySelector('meta').content += ',initial-scale=' + outerWidth / innerWidth })</script>`;
  const frame = design(`${RESPONSIVE}<style>header{height:50px}main{margin:0 20px}</style>`);
  const onScreen = async (page, selector) => {
    const { width, height } = await page.locator(selector).boundingBox();
    const scale = await page.evaluate('visualViewport.scale');
    return [width * scale, height * scale];
  };
  const about = (size) => expect.toSatisfy((found) => Math.abs(found - size) < 2);

  test.each([
    ['has no viewport tag', APP],
    ['works out its own scale', `<meta name="viewport" content="width=1000">${APP}${SETS_SCALE}`],
    ['is made for phones but overflows', `${RESPONSIVE}${APP}<div style="width:1200px">wide</div>`],
  ])('in a design, around an app that %s', async (_, app) => {
    const page = await show(frame, { app, ...PHONE });
    expect(await onScreen(page, 'header')).toEqual([about(390), about(50)]);
  });

  test('in a theme, with the menu folded, on every load', async () => {
    const page = await show(undefined, {
      app: `<meta name="viewport" content="width=1120">${APP}`,
      ...PHONE,
    });
    for (let load = 0; load < 4; load++) {
      await page.reload();
      await painted(page);
      expect(await onScreen(page, 'header')).toEqual([about(390), about(56)]);
      expect([await page.isVisible('.fold'), (await page.locator('#app').boundingBox()).x]).toEqual([
        true,
        0,
      ]);
    }
  });
});

describe('under a tall banner', () => {
  const BANNER = design('<style>header{height:1000px}</style>');
  const follow = async (page, link) => {
    await Promise.all([page.waitForEvent('load'), page.click(link)]);
    await painted(page);
  };

  test("a move within the app shows the app, and the design's own link shows the banner", async () => {
    const page = await show(BANNER, { app: `<meta name="referrer" content="no-referrer">${APP}` });
    expect(await topOf(page, '#app')).toBe(1000);
    await follow(page, '#next');
    expect([await topOf(page, '#app'), await page.evaluate('shifts')]).toEqual([0, 0]);
    await page.evaluate('scrollTo(0, 500), scrollTo(0, 0)');
    expect(await topOf(page, '#app')).toBe(0);
    await follow(page, '#home');
    expect(await topOf(page, '#app')).toBe(1000);
  });

  test('a return to the app from elsewhere shows the banner', async () => {
    const page = await show(BANNER);
    await follow(page, '#next');
    for (const path of ['/', '/forum/']) await page.goto(new URL(path, page.url()).href);
    await painted(page);
    expect(await topOf(page, '#app')).toBe(1000);
  });

  test('the first key reaches a skip link, which leads into the app', async () => {
    const page = await show(BANNER);
    await page.keyboard.press('Tab');
    expect(await page.locator(':focus:not(body)').textContent()).toBe('Skip to content');
    expect(await topOf(page, '[data-skip]')).toBe(8);
    await page.keyboard.press('Enter');
    await page.keyboard.press('Tab');
    expect([await page.evaluate('document.activeElement.id'), await topOf(page, '#app')]).toEqual([
      'next',
      0,
    ]);
  });
});

test("a moved piece is shown in the design's slot, or else above the app", async () => {
  const page = await show(design('', '', '<slot name="end"></slot>'), {
    app: `${APP}<form id="search"><input></form><div id="credit">Credit</div>`,
    rules: [
      { move: '#search', slot: 'header' },
      { move: '#credit', slot: 'end' },
    ],
  });
  await page.click('#search input');
  await page.click('#credit');
  const top = await topOf(page, '#app');
  expect(await topOf(page, '#search')).toBeLessThan(top);
  expect(await topOf(page, '#credit')).toBe(top + 2000);
});
