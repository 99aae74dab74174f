import { expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../../src/config/load.ts';
import { Standalone } from '../../src/server/process/standalone.ts';
import { screenshot, useBrowser, visibleFrames, WINDOW } from '../support/browser.ts';
import { compareControls, measureControls } from '../support/controls.ts';
import { LAB } from './lab.ts';

const open = useBrowser();
const MASTHEAD = { left: 0, top: 112 };

async function gazette() {
  const { config } = loadConfig({ config: 'examples/gazette/pseudoframe.yaml', listen: '127.0.0.1:0' });
  const server = await Standalone.start({ ...config, log: { ...config.log, level: 'silent' } });
  onTestFinished(() => server.close());
  return server.url;
}

test.each(['roundcube', 'mediawiki', 'gitweb', 'adminer'])('the gazette theme frames %s', async (name) => {
  const measure = async (root, height) => {
    const page = await open({ viewport: { ...WINDOW, height } });
    await LAB[name].logIn(page, root);
    await page.waitForLoadState('networkidle');
    return { page, controls: await page.evaluate(measureControls) };
  };
  const alone = await measure(LAB[name].backend, WINDOW.height - MASTHEAD.top);
  const framed = await measure((await gazette()) + LAB[name].path, WINDOW.height);
  await screenshot(framed.page, `gazette-${name}`);
  expect(await visibleFrames(framed.page)).toBe(1);
  expect(compareControls(alone.controls, framed.controls, MASTHEAD).blocked).toEqual([]);
});

test("rules remove DokuWiki's header and move its search box into the frame, where it works", async () => {
  const page = await open();
  await page.goto(`${await gazette()}/wiki/doku.php?id=wiki:syntax`);
  expect(await page.locator('#dokuwiki__header').count()).toBe(0);
  expect(await page.textContent('.motto')).toContain('notebook');
  const box = await page.locator('body > #dw__search').boundingBox();
  expect(box.y + box.height).toBeLessThan(MASTHEAD.top);

  await page.locator('#qsearch__in').pressSequentially('sta');
  await page.locator('#qsearch__out a[href="/wiki/doku.php?id=start"]').hover();
  await screenshot(page, 'gazette-dokuwiki');
  await page.keyboard.press('Enter');
  await page.waitForURL(/\/wiki\/doku\.php\?.*do=search/);
  expect(page.watched.errors).toEqual([]);
});
