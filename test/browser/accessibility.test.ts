import axe from 'axe-core';
import { hashSync } from 'bcryptjs';
import { expect, test } from 'vitest';
import { painted, screenshot, useBrowser } from '../support/browser.ts';
import { folder, forum } from '../support/gateway.ts';
import { reply } from '../support/http.ts';
import { IDENTITY, membersApp } from '../support/members.ts';
import { start } from '../support/process.ts';
import { guardedForum, SECRET, signedIn } from '../support/sign-in.ts';

const open = useBrowser();
const ACCOUNT = '/_pseudoframe/account';
const WCAG_22_AA = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa'];
const SCREENS = [{}, { colorScheme: 'dark' }, { viewport: { width: 390, height: 800 } }];
const APP = '<!DOCTYPE html><html lang="en"><title>App</title><body><main><h1>Hello</h1></main>';

/** In a world of its own, where it measures the real window and not the app's. */
async function runAxe(page) {
  const protocol = await page.context().newCDPSession(page);
  const { frameTree } = await protocol.send('Page.getFrameTree');
  const world = await protocol.send('Page.createIsolatedWorld', { frameId: frameTree.frame.id });
  const { result } = await protocol.send('Runtime.evaluate', {
    expression: `${axe.source};axe.run({ iframes: false, runOnly: ${JSON.stringify(WCAG_22_AA)} })`,
    contextId: world.executionContextId,
    awaitPromise: true,
    returnByValue: true,
  });
  return result.value;
}

async function violations(url, paths, cookies = []) {
  const found = [];
  for (const screen of SCREENS) {
    const page = await open(screen);
    await page.context().addCookies(cookies);
    for (const path of paths) {
      await page.goto(url + path);
      await painted(page);
      const results = await runAxe(page);
      expect(results.passes.length).toBeGreaterThan(5);
      for (const { id, nodes } of results.violations)
        found.push(`${path} ${JSON.stringify(screen)} ${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
    }
  }
  return found;
}

test.each([{}, { menuPosition: 'top' }, { language: 'ar' }])(
  'the factory frame with %j meets WCAG 2.2 AA',
  async (look) => {
    const settings = {
      site: { ...look, access: { allow: 'anyone' }, attributes: { footer: 'Imprint' } },
      signIn: { secret: SECRET, htpasswd: { file: 'users' } },
    };
    const site = await forum(reply(APP), {}, settings, { users: `alice:${hashSync('secret', 4)}\n` });
    expect(await violations(site.url, ['/', '/forum/', '/nowhere', '/_pseudoframe/sign-in'])).toEqual([]);
  },
);

test('the account page meets WCAG 2.2 AA', async () => {
  const mail = membersApp({ passwords: { 'a.smith': 'own' } });
  const site = await guardedForum(mail.answer, { identity: IDENTITY });
  const alice = await signedIn(site);
  await alice.visit('/forum/');
  await alice.post('/forum/login', { u: 'a.smith', p: 'own' });
  const cookies = (await alice.jar.getCookies(site.url + ACCOUNT)).map(({ key, value }) => ({
    name: key,
    value,
    url: site.url,
  }));
  expect((await alice.visit(ACCOUNT)).text).toContain('a.smith');
  expect(await violations(site.url, [`${ACCOUNT}?changed`], cookies)).toEqual([]);
});

test.each(['site', 'design'])('the demo in examples/%s meets WCAG 2.2 AA', async (name) => {
  const env = { ...process.env, PORT: '0', DEMO_DATA: folder() };
  const { url } = await start(process.execPath, ['--import', 'tsx', 'examples/demo.ts', name], { env });
  const paths = ['/', '/about/history', '/events/', '/rankings/', '/calendar/', '/beers/'];
  expect(await violations(url, paths)).toEqual([]);
  const page = await open({ viewport: { width: 1280, height: 720 } });
  await page.goto(`${url}/beers/beers/list/all.html`);
  await screenshot(page, `demo-${name}`);
});
