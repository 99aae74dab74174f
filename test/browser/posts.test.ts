/** A member's text outlasts the site's session and the app's. */
import { randomBytes } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { screenshot, useBrowser } from '../support/browser.ts';
import { ENGINES, useEngine } from '../support/engines.ts';
import { reply } from '../support/http.ts';
import { IDENTITY, later, membersApp } from '../support/members.ts';
import { guardedForum, SIGN_IN } from '../support/sign-in.ts';

const IDLE = 3 * 3_600_000;
/** Its fields hide the form's own `action` and `submit`, and it disables its button, as many an app's does. */
const EDITOR = `<form method=post enctype=multipart/form-data onsubmit="setTimeout(() => save.disabled = true)">
  <input type=hidden name=action value=reply><textarea name=text></textarea><input type=file name=file>
  <button id=save name=submit value=Save formaction=/save>Save</button></form>`;

async function forum(app = {}, options = {}) {
  const { answer, state } = membersApp({ editor: EDITOR, guestsMayPost: true, ...options });
  return { site: await guardedForum(answer, app), state };
}

describe.each(ENGINES)('in %s', (engine) => {
  const tab = useEngine(engine);
  /** A document that is left meanwhile never answers, or fails. */
  const shows = (code) => expect.poll(() => Promise.race([tab().evaluate(code).catch(String), pause(2000)]));
  const SIGN_IN_BY_SCRIPT = `fetch('${SIGN_IN}', { method: 'POST', redirect: 'manual',
    body: new URLSearchParams({ username: 'alice', password: 'alice-password' }) }).then(() => {})`;

  test('a post with an attachment is sent once, after its author has signed in again', async () => {
    const { site, state } = await forum({ access: { allow: 'anyone' } });
    await tab().open(site.url + SIGN_IN);
    await tab().evaluate(SIGN_IN_BY_SCRIPT);
    await tab().open(`${site.url}/forum/write`);
    await tab().evaluate(() => {
      const transfer = new DataTransfer();
      transfer.items.add(new File(['x'.repeat(3_000_000)], 'map.png'));
      Object.assign(document.forms[0].file, { files: transfer.files }).form.text.value = 'An hour of work';
    });
    later(IDLE);
    await tab().click('#save');
    await tab().box('pf-notice >> dialog');
    expect(state.saved).toEqual([]);
    await tab().inNewTab(site.url + SIGN_IN, () => tab().evaluate(SIGN_IN_BY_SCRIPT));
    await shows('document.body.textContent').toContain('Saved');
    const fields = /reply.*An hour of work.*filename="map.png".*?\nx{3000000}\r.*name="submit"\s+Save/s;
    expect(state.saved.map(({ body }) => fields.test(body))).toEqual([true]);
  });

  test("after the app's own session has ended, the post goes with the new token, and the revision that was edited", async () => {
    const editor = `<form method=post action=/save><textarea name=text></textarea><button id=save>Save</button>
    <input type=hidden name=_token value=TOKEN><input type=hidden name=revision value=REVISION></form>`;
    const { site, state } = await forum({ identity: IDENTITY }, { editor });
    await tab().open(site.url + SIGN_IN);
    await tab().evaluate(SIGN_IN_BY_SCRIPT);
    await tab().open(`${site.url}/forum/write`);
    await tab().evaluate("document.forms[0].text.value = 'An hour of <b>work</b>'");
    state.sessions.clear();
    state.revision = 2;
    later(61_000);
    await tab().click('#save');
    await shows('document.body.textContent').toContain('Saved');
    const [token] = state.sessions.keys();
    expect(
      state.saved.map(({ name, body }) => [name, Object.fromEntries(new URLSearchParams(`${body}`))]),
    ).toEqual([['alice', { text: 'An hour of <b>work</b>', _token: token, revision: '1' }]]);
  });
});

const open = useBrowser();

async function signIn(page, name = 'alice') {
  await page.fill('#username', name);
  await page.fill('#password', `${name}-password`);
  await page.click('form.sign-in button');
}

async function writing({ url }, options?) {
  const page = await open(options);
  await page.goto(`${url}/forum/write`);
  await signIn(page);
  await page.fill('textarea', 'An hour of <b>work</b>');
  return page;
}

async function signInFromNotice(page, name?) {
  const [tab] = await Promise.all([page.waitForEvent('popup'), page.click('pf-notice button')]);
  await signIn(tab, name);
  return tab;
}

test('the notice opens the sign-in in a tab, and closes that afterwards', async () => {
  const { site, state } = await forum();
  const page = await writing(site, { viewport: { width: 390, height: 700 } });
  const buffer = randomBytes(100_000);
  await page.setInputFiles('[type=file]', { name: 'a.zip', mimeType: 'application/zip', buffer });
  later(IDLE);
  await page.click('#save', { noWaitAfter: true });
  await page.waitForSelector('pf-notice :modal');
  await screenshot(page, 'post-held');
  const tab = await signInFromNotice(page);
  await page.waitForURL('**/save');
  expect([state.saved.length, state.saved[0].body.includes(buffer)]).toEqual([1, true]);
  await expect.poll(() => tab.isClosed()).toBe(true);
});

test('the post is not sent if someone else signs in', async () => {
  const { site, state } = await forum();
  const page = await writing(site);
  later(IDLE);
  await page.click('#save', { noWaitAfter: true });
  await page.waitForSelector('pf-notice :modal');
  await signInFromNotice(page, 'bob');
  await page.waitForSelector('textarea', { state: 'detached' });
  expect(site.seen.filter(({ method }) => method === 'POST').concat(state.saved)).toEqual([]);
});

test("a script's 401 shows that the session has ended, under a strict policy too", async () => {
  const policy = { 'content-security-policy': "default-src 'none'; connect-src http://*:*/forum/" };
  const site = await guardedForum(reply('<!DOCTYPE html><textarea></textarea>', policy));
  const page = await writing(site);
  later(IDLE);
  expect(await page.evaluate(() => fetch('/poll').then(({ status }) => status))).toBe(401);
  await page.waitForSelector('pf-notice :popover-open');
  await screenshot(page, 'session-ended');
  await page.keyboard.type('!');
  await signInFromNotice(page);
  await page.waitForSelector('pf-notice', { state: 'detached' });
  expect(await page.inputValue('textarea')).toBe('An hour of <b>work</b>!');
});

test("a script's post from a member's page is no guest's, after a page has been seen as a guest", async () => {
  const { site, state } = await forum({ access: { allow: 'anyone' } });
  const page = await open();
  await page.goto(`${site.url}${SIGN_IN}?rd=/forum/write`);
  await signIn(page);
  await page.waitForSelector('textarea');
  later(IDLE);
  const other = await page.context().newPage();
  await other.goto(`${site.url}/forum/`);
  const post = (from) => from.evaluate(() => fetch('/save', { method: 'POST' }).then(({ status }) => status));
  expect([await post(page), await post(other), state.saved.length]).toEqual([401, 200, 1]);
});

test("typing in an editor's inner frame counts as activity", async () => {
  const editor = `<textarea></textarea><iframe></iframe><script>frames[0].document.designMode = 'on'</script>`;
  const { site } = await forum({}, { editor });
  const page = await writing(site);
  await page.reload();
  later(IDLE / 2);
  await page.click('iframe');
  const isReported = () => page.keyboard.type('a').then(() => page.watched.requests.at(-1));
  await expect.poll(isReported).toContain('/_pseudoframe/session');
  await expect.poll(() => site.lines.at(-1).url).toContain('/_pseudoframe/session');
  later(IDLE / 2);
  expect(await page.evaluate(() => fetch('/').then(({ status }) => status))).toBe(200);
});

test.each([
  ['its login form', false],
  ['a redirect to that, after which the gateway logs in again', true],
])('the text is given back if the app answers with %s', async (_, redirectsGuests) => {
  const options = { guestsMayPost: false, redirectsGuests };
  const { site, state } = await forum({ identity: { form: '/login' } }, options);
  const page = await writing(site);
  state.sessions.clear();
  later(61_000);
  await page.click('#save');
  expect(await page.inputValue('pf-notice textarea')).toBe('An hour of <b>work</b>');
  await screenshot(page, 'post-unsaved');
  expect(state.saved).toEqual([]);
});

test('under frame: iframe, a link that is followed after the session has ended leads to the form', async () => {
  const site = await guardedForum(reply('<!DOCTYPE html><a href=/next>Next</a>'), { frame: 'iframe' });
  const page = await open();
  await page.goto(`${site.url}/forum/`);
  await signIn(page);
  const link = page.frameLocator('iframe').locator('a');
  await link.waitFor();
  later(IDLE);
  await link.click();
  await signIn(page);
  await page.waitForURL('**/forum/next');
});
