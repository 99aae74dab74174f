import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { screenshot, useBrowser, visibleFrames } from '../support/browser.ts';
import { folder } from '../support/gateway.ts';
import { start } from '../support/process.ts';

const open = useBrowser();
const PHOTO = Buffer.from('R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==', 'base64');

async function walk(entry, mount, steps, site = 'site') {
  const env = { ...process.env, PORT: '0', DEMO_DATA: folder() };
  const { url } = await start(process.execPath, ['--import', 'tsx', 'examples/demo.ts', site], { env });
  const page = await open();
  await page.goto(url);
  await screenshot(page, 'demo-home');
  await page.click(`nav a:text-is("${entry}")`);
  const submit = async (fields) => {
    for (const [name, value] of Object.entries(fields)) {
      const field = page.locator(`[name="${name}"]`);
      await (typeof value === 'string' ? field.fill(value) : field.selectOption(value));
    }
    await Promise.all([page.waitForEvent('load'), page.locator('[type=submit]').last().click()]);
  };
  await steps(page, submit);
  await screenshot(page, `demo${mount.replace('/', '-')}`);
  expect(page.url().startsWith(`${url}${mount}/`)).toBe(true);
  expect([await visibleFrames(page), await page.textContent('[aria-current]'), page.watched.errors]).toEqual([
    1,
    entry,
    [],
  ]);
}

test('Consumer Rankings: add a category, and rank an item with a photo', () =>
  walk('Consumer Rankings', '/rankings', async (page, submit) => {
    await page.click('a:text("Add a category")');
    await submit({ name: 'Cafés', description: 'Places to sit' });
    await page.click('a:text("Rank an item")');
    await page.click('a:text("Cafés")');
    await page.setInputFiles('#photo', { name: 'p.gif', mimeType: 'image/gif', buffer: PHOTO });
    await submit({
      new_item: 'Zoë <b>',
      score: { value: '8' },
      name: 'Ann',
      email: 'ann@example.org',
      comments: 'Good.\n\nVery.',
    });
    expect(await page.textContent('h2')).toContain('Zoë <b>');
    expect(
      await page
        .locator('body > table img')
        .last()
        .evaluate((image) => image.naturalWidth),
    ).toBe(1);
    expect(await page.evaluate(() => [document.compatMode, document.characterSet])).toEqual([
      'BackCompat',
      'windows-1252',
    ]);
  }));

test('the calendar: log in, add a person and an appointment, and see the month', () =>
  walk('Calendar', '/calendar', async (page, submit) => {
    await submit({ username: 'demo', password: 'demo-password' });
    await page.click('a:text("New person")');
    await submit({ first_name: 'Jürgen', last_name: 'Weiß', email: 'j@example.org', country: 'Germany' });
    await page.click('a:text-is("New appointment")');
    const day = new Date().toLocaleDateString('sv');
    const person = await page.locator('option:has-text("Weiß")').getAttribute('value');
    await submit({
      person: { value: person },
      title: 'Ferry ride',
      start: `${day} 05:07`,
      end: `${day} 05:30`,
    });
    await page.click('a:text-is("Month")');
    await page.waitForSelector('text=Ferry ride');
  }));

test('signing in to the site logs the visitor in to the calendar, until they sign out, and a new password leaves the checkout alone', () =>
  walk('Calendar', '/calendar', async (page) => {
    await page.click('a.account');
    await page.fill('#username', 'demo');
    await page.fill('#password', 'demo-password');
    await page.click('.sign-in button');
    await page.waitForSelector('a:text("New person")');
    await screenshot(page, 'demo-signed-in');
    const users = readFileSync('examples/site/users.htpasswd', 'utf8');
    await page.click('.account a');
    await page.fill('#old', 'demo-password');
    for (const field of ['#password', '#again']) await page.fill(field, 'another-password');
    await page.click('.sign-in button');
    await page.waitForSelector('[role=status]');
    expect(readFileSync('examples/site/users.htpasswd', 'utf8')).toBe(users);
    await page.click('.account button');
    await page.waitForURL('**/sign-out');
    await page.click('nav a:text-is("Calendar")');
    await page.waitForSelector('text=Just looking?');
  }));

test("in the design, the home page's link signs in, and the calendar's own Log out signs out", () =>
  walk(
    'Calendar',
    '/calendar',
    async (page) => {
      await page.click('nav a:text-is("Home")');
      await page.click('.pseudoframe-content a:text-is("Sign in")');
      await page.fill('#username', 'demo');
      await page.fill('#password', 'demo-password');
      await page.click('.sign-in button');
      await page.click('[action$="logout.cgi"] [type=submit]');
      await page.waitForURL('**/sign-out');
      await page.click('nav a:text-is("Calendar")');
      await page.waitForSelector('text=Just looking?');
    },
    'design',
  ));

test('the beer database: add, search, edit and delete', () =>
  walk('Beer database', '/beers', async (page, submit) => {
    const go = (path) => page.locator(`a[href*="/beers/beers/${path}"]`).first().click();
    await go('list');
    await go('add');
    await submit({
      name: 'Brücke Bock',
      brewery_id: { value: '1' },
      style_id: { value: '1' },
      strength: '6',
    });
    await go('edit');
    await submit({ strength: '7' });
    await go('search');
    await submit({ q: 'brücke' });
    await page.waitForSelector('text=7% ABV');
    await go('delete');
    await submit({});
    expect(await page.textContent('body')).not.toContain('Brücke Bock');
  }));

test('on a phone, each app has the width of the screen and the colours of the site', async () => {
  const env = { ...process.env, PORT: '0', DEMO_DATA: folder() };
  const { url } = await start(process.execPath, ['--import', 'tsx', 'examples/demo.ts'], { env });
  const page = await open({ viewport: { width: 390, height: 700 }, isMobile: true });
  for (const mount of ['rankings', 'calendar', 'beers']) {
    await page.goto(`${url}/${mount}/`);
    const seen = await page.evaluate(() => [
      document.body.scrollWidth,
      getComputedStyle(document.querySelector('h2 font')).color,
    ]);
    expect(seen, mount).toEqual([390, 'rgb(11, 122, 138)']);
  }
});
