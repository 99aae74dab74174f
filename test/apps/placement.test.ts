import { describe, expect, test } from 'vitest';
import {
  atRest,
  onPlainHost,
  ROOM,
  SPACE,
  screenshot,
  useBrowser,
  visibleFrames,
} from '../support/browser.ts';
import { compareControls, measureControls } from '../support/controls.ts';
import { gateway } from '../support/gateway.ts';
import { LAB } from './lab.ts';

const open = useBrowser();

/** How to open a pop-up in each app, and what it then is. */
const POP_UPS = {
  roundcube: [(page) => page.click('#messagemenulink'), '.popover.show'],
  dokuwiki: [(page) => page.locator('#qsearch__in').pressSequentially('sta'), '#qsearch__out ul'],
  mediawiki: [
    (page) => page.locator('#searchInput').pressSequentially('Main', { delay: 150 }),
    '.suggestions:has(.suggestions-result)',
  ],
};

async function survey(name, root, options) {
  const page = await open(options);
  await LAB[name].logIn(page, root);
  await atRest(page);
  const controls = await page.evaluate(measureControls);
  const [openPopUp, selector] = POP_UPS[name] ?? [];
  await openPopUp?.(page);
  if (selector) await page.locator(selector).hover();
  return { page, controls, popUp: selector && (await page.locator(selector).boundingBox()) };
}

describe.each([
  ['loopback', (url) => url],
  ['a plain-HTTP host name', onPlainHost],
])('mounted at / on %s', (label, address) => {
  test.each(Object.keys(LAB))('%s looks and works as it does alone', async (name) => {
    const { title, backend } = LAB[name];
    const site = await gateway({ site: { title: 'Riverside' }, apps: { app: { title, backend } } });
    const alone = await survey(name, backend, { viewport: SPACE });
    const framed = await survey(name, address(site.url), {});
    await screenshot(framed.page, name);

    const result = compareControls(alone.controls, framed.controls);
    console.log(
      `${name} on ${label}: ${result.controls - result.misplaced.length} of ${result.controls} controls in place`,
    );
    expect(result.controls).toBeGreaterThan(10);
    expect(result.blocked).toEqual([]);
    expect(result.misplaced.length / result.controls, result.misplaced.join('\n')).toBeLessThanOrEqual(0.03);
    expect(await visibleFrames(framed.page)).toBe(1);
    expect(framed.page.watched.errors.filter((error) => !alone.page.watched.errors.includes(error))).toEqual(
      [],
    );
    if (!alone.popUp) return;
    expect(Math.abs(framed.popUp.x - ROOM.left - alone.popUp.x)).toBeLessThanOrEqual(2);
    expect(Math.abs(framed.popUp.y - ROOM.top - alone.popUp.y)).toBeLessThanOrEqual(2);
  });
});

test.each(Object.keys(LAB))('%s on a phone keeps every control within reach', async (name) => {
  const { title, backend } = LAB[name];
  const site = await gateway({ site: { title: 'Riverside' }, apps: { app: { title, backend } } });
  const measure = async (root, height) => {
    const page = await open({ viewport: { width: 390, height } });
    await LAB[name].logIn(page, root);
    await atRest(page);
    const controls = await page.evaluate(measureControls);
    await screenshot(page, `${name}-phone`);
    return controls;
  };
  const result = compareControls(await measure(backend, 844 - ROOM.top), await measure(site.url, 844), {
    left: 0,
    top: ROOM.top,
  });
  expect(result.controls).toBeGreaterThan(3);
  expect(result.blocked).toEqual([]);
});
