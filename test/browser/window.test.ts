import { expect, test } from 'vitest';
import { onPlainHost, painted, ROOM, useBrowser, visibleFrames } from '../support/browser.ts';
import { forum } from '../support/gateway.ts';
import { reply } from '../support/http.ts';

const open = useBrowser();
const styled = (css) => `<!DOCTYPE html><style>${css}</style><body><div id="x">x</div>`;
const measure = (page) => page.evaluate(() => x.getBoundingClientRect().toJSON());

test('boxes are in place before the first paint, so nothing shifts', async () => {
  const site = await forum(
    reply(styled('#x{position:absolute;top:0;left:0;width:50%;height:80vh;background:red}')),
  );
  const page = await open();
  await page.goto(`${site.url}/forum/`);
  await painted(page);
  const shifts = await page.evaluate(() => {
    const observer = new PerformanceObserver(() => {});
    observer.observe({ type: 'layout-shift', buffered: true });
    return observer.takeRecords().length;
  });
  expect(shifts).toBe(0);
});

test('with scripts off, the frame shows and absolute boxes still clear it', async () => {
  const site = await forum(reply(styled('#x{position:absolute;top:0;left:0}')));
  const page = await open({ javaScriptEnabled: false });
  await page.goto(`${site.url}/forum/`);
  expect(await page.locator('#x').boundingBox()).toMatchObject({ x: ROOM.left, y: ROOM.top });
  expect(await page.locator('nav a').isVisible()).toBe(true);
});

test('the frame takes no room in an inner frame on plain HTTP, or in a pop-up window', async () => {
  const outer =
    "<!DOCTYPE html><iframe src=\"/inner\"></iframe><button onclick=\"window.open('/inner', 'p', 'width=1100,height=300')\">b</button>";
  const site = await forum(reply((req) => (req.url === '/' ? outer : styled('body{margin:0}'))));
  const page = await open();
  await page.goto(`${onPlainHost(site.url)}/forum/`);
  const [popUp] = await Promise.all([page.waitForEvent('popup'), page.click('body > button')]);
  await popUp.waitForLoadState();
  expect(site.seen[1].headers['sec-fetch-dest']).toBeUndefined();
  expect([await visibleFrames(page), await visibleFrames(popUp)]).toEqual([1, 0]);
  expect(await measure(page.frames()[1])).toMatchObject({ x: 0, y: 0 });
  expect(await popUp.locator('#x').boundingBox()).toMatchObject({ x: 0, y: 0 });
});
