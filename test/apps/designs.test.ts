/** Public templates from npm, each around real apps. */
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { useEngines } from '../browser/comparison/compare.ts';
import { compareControls, measureControls } from '../support/controls.ts';
import { folder, gateway } from '../support/gateway.ts';
import { LAB_APPS, PASSWORD } from './lab.ts';

const MODULES = 'test/libraries/node_modules';
/** Thousands of files that no page loads. */
const SOURCES = /\/(?:src|scss|less|svgs|sprites|metadata)$/;
const WINDOW = { width: 1500, height: 900 };

/** `opens` is a control of the design, what it shows, and the window in which it is there. */
const DESIGNS = {
  'blog-home': {
    page: 'dist/index.html',
    settings: { content: '.col-lg-8', menu: '.navbar-nav' },
    opens: ['.navbar-toggler', '.navbar-collapse.show', { width: 800, height: 900 }],
  },
  'clean-blog': {
    page: 'dist/about.html',
    settings: { content: 'main .col-md-10' },
    opens: ['.navbar-toggler', '.navbar-collapse.show', { width: 800, height: 900 }],
  },
  'sb-admin-2': {
    page: 'blank.html',
    settings: { content: '.container-fluid', menu: '#accordionSidebar' },
    opens: ['#userDropdown', '.dropdown-menu.show', WINDOW],
  },
};

/** A page of each app, and how to log in on it: the two fields, the user, and what then shows. */
const APPS = {
  roundcube: ['/?_task=login', '#rcmloginuser', '#rcmloginpwd', 'alice', '#messagelist tr.message'],
  dokuwiki: [
    '/doku.php?id=start&do=login',
    '#dw__login [name=u]',
    '#dw__login [name=p]',
    'admin',
    '#dokuwiki__content .page h1#lab_wiki',
  ],
};

/** A copy that loads Bootstrap from its own folder, and nothing from the internet. */
function localCopy(name) {
  const root = folder();
  cpSync(`${MODULES}/startbootstrap-${name}`, root, {
    recursive: true,
    filter: (path) => !SOURCES.test(path),
  });
  cpSync(`${MODULES}/bootstrap/dist/js/bootstrap.bundle.min.js`, join(root, 'dist/bootstrap.js'));
  const from = join(root, DESIGNS[name].page);
  const html = readFileSync(from, 'utf8')
    .replace(/https:\/\/cdn[^"]*bootstrap.bundle.min.js/, 'bootstrap.js')
    .replace(/<(?:link|img)[^>]*"https:[^>]*>|<script[^>]*"https:[^>]*><\/script>/g, '');
  writeFileSync(from, html);
  return from;
}

/** Returns the app's address. Each test has a mount of its own, and so cookies of its own. */
async function framedBy(name, app, use) {
  const path = `/${name}-${use}`;
  const design = { from: localCopy(name), ...DESIGNS[name].settings };
  const { url } = await gateway({
    site: { design },
    apps: { ...LAB_APPS, [app]: { ...LAB_APPS[app], path } },
  });
  return url.replace('127.0.0.1', 'localhost') + path;
}

/** Runs in the page: the design's controls that lie in the window and that a click would miss. */
function blockedInDesign(real) {
  const root = document.body.shadowRoot;
  const controls = [...root.querySelectorAll('pf-body :is(a[href], button, input)')].flatMap((control) => {
    const [{ x, y, width = 0, height } = {}] = real.rects(control);
    const hit = width > 1 && root.elementFromPoint(x + width / 2, y + height / 2);
    return hit ? [{ name: control.outerHTML.slice(0, 80), reached: control.contains(hit) }] : [];
  });
  return {
    count: controls.length,
    blocked: controls.filter(({ reached }) => !reached).map(({ name }) => name),
  };
}

/** The app's own `scrollTo` moves its page, and not the design's. */
const scrollReally = (tab, top) =>
  tab.evaluate((y) => {
    document.body.shadowRoot
      .querySelector('[data-pf-stage]')
      .contentWindow.scrollTo({ top: y, behavior: 'instant' });
    return real.painted();
  }, top);

/** A room in a design has no scroll bars of its own, so the window is made larger by them. */
async function openAlone(tab, url, [width, height]) {
  await tab.open(url, { width, height });
  const bar = await tab.evaluate(() => innerWidth - document.documentElement.clientWidth);
  await tab.open(url, { width: width + bar, height });
  await tab.painted();
}

async function useControls(tab, root, name, app) {
  const [path, userField, passwordField, user, inside] = APPS[app];
  await tab.open(root + path, WINDOW);
  await tab.box('body >> pf-room');
  await scrollReally(tab, 0);
  const design = await tab.evaluate(`(${blockedInDesign})(real)`);
  expect([design.count > 3, design.blocked], tab.engine).toEqual([true, []]);

  const size = await tab.evaluate(() => [document.documentElement.clientWidth, innerHeight]);
  const fullyShown = (await tab.box('body >> pf-room')).y + size[1] - WINDOW.height;
  await scrollReally(tab, Math.max(0, Math.ceil(fullyShown)));
  const room = await tab.box('body >> pf-room');
  const framed = await tab.evaluate(measureControls);

  for (const [field, text] of [
    [userField, user],
    [passwordField, PASSWORD],
  ]) {
    await tab.click(field);
    await tab.type(text);
  }
  await tab.press('Enter');
  await expect.poll(() => tab.evaluate((one) => !!real.box(one), inside).catch(() => false)).toBe(true);
  await tab.screenshot(`design-${name}-${app}-${tab.engine}`);

  await openAlone(tab, LAB_APPS[app].backend + path, size);
  const result = compareControls(await tab.evaluate(measureControls), framed, {
    left: room.x,
    top: room.y,
  });
  expect([result.controls > 2, result.blocked, result.misplaced], tab.engine).toEqual([true, [], []]);
}

async function openMenu(tab, root, name) {
  const [control, menu, size] = DESIGNS[name].opens;
  await tab.open(`${root}/doku.php?id=wiki:syntax`, size);
  await tab.click(`body >> ${control}`);
  const { x, y, width, height } = await tab.box(`body >> ${menu}`);
  const reached = await tab.evaluate(
    (selector, ...point) => !!document.body.shadowRoot.elementFromPoint(...point)?.closest(selector),
    menu,
    x + width / 2,
    y + height - 10,
  );
  await tab.screenshot(`design-${name}-menu-${tab.engine}`);
  expect(reached, tab.engine).toBe(true);
}

const inEngines = useEngines();

describe.each(Object.keys(DESIGNS))('in %s', (name) => {
  test.each(Object.keys(APPS))('every control of %s and of the design can be used', async (app) => {
    const root = await framedBy(name, app, app);
    await inEngines((tab) => useControls(tab, root, name, app));
  });

  test("the design's own script opens its menu in front of the app", async () => {
    const root = await framedBy(name, 'dokuwiki', 'menu');
    await inEngines((tab) => openMenu(tab, root, name));
  });
});
