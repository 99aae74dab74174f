import { describe, expect, test } from 'vitest';
import { gateway } from '../support/gateway.ts';
import { backend } from '../support/http.ts';
import { IDENTITY, later, membersApp } from '../support/members.ts';
import { guardedForum, SECRET, signedIn, visitor } from '../support/sign-in.ts';

const IDLE = 3 * 3_600_000;
const PUBLIC = { access: { allow: 'anyone' } };
const tagOf = (browser) => /pf~~author=(\w*)/.exec(browser.cookie())[1];
const cookiesOf = (response) => `${response.headers['set-cookie']}`;
/** As the browser script posts a form of a page that was made for this tag. */
const fromPage = (browser, tag, path = '/forum/save') =>
  browser.post(
    path,
    { text: 'Mine' },
    { cookie: `pf~~sender=${tag}.form1; pf~~user=${tag}; ${browser.cookie(path)}` },
  );

async function setUp(app = PUBLIC, options = {}) {
  const { answer, state } = membersApp({ guestsMayPost: true, ...options });
  const site = await guardedForum(answer, app);
  const alice = await signedIn(site);
  await alice.visit('/forum/');
  return { site, state, alice, names: () => state.saved.map(({ name }) => name) };
}

describe.each([
  ['a public app', PUBLIC],
  ['a guarded app', {}],
])("after the site's session has ended, on %s", (_, app) => {
  test('a form is held, and its page is told so', async () => {
    const { site, state, alice } = await setUp(app);
    later(IDLE);
    const response = await fromPage(alice, tagOf(alice));
    expect([response.status, response.text, state.saved]).toEqual([204, '', []]);
    expect(cookiesOf(response)).toMatch(/pf~~held=form1;.*pf~~user=;/);
    expect(await site.accessLine(response)).toMatchObject({ fault: 'post-held' });
  });

  test('with no script, the member is told how to send it, however often they try', async () => {
    const { state, alice } = await setUp(app);
    later(IDLE);
    for (const attempt of [1, 2]) {
      const { status, text } = await alice.post('/forum/save', { attempt });
      expect([status, text.includes('reload this page to send it')]).toEqual([401, true]);
    }
    expect(state.saved).toEqual([]);
    await alice.signIn('alice');
    expect((await alice.post('/forum/save')).text).toContain('Saved');
  });
});

test('whoever has been shown a page as a guest posts as one, but not from a page of the member', async () => {
  const { state, alice } = await setUp();
  const tag = tagOf(alice);
  later(IDLE);
  await alice.visit('/forum/');
  expect((await fromPage(alice, tag)).status).toBe(204);
  expect([(await alice.post('/forum/save')).status, state.saved.length]).toEqual([200, 1]);
});

test("a post from one member's page is not sent under another's name", async () => {
  const { state, alice: browser } = await setUp();
  const tag = tagOf(browser);
  await browser.signIn('bob');
  const script = { method: 'POST', headers: { cookie: `pf~~sender=${tag}; ${browser.cookie()}` } };
  const statuses = [(await fromPage(browser, tag)).status, (await browser.ask('/forum/save', script)).status];
  expect([statuses, state.saved]).toEqual([[204, 403], []]);
});

test("another origin's post is neither held nor offered to be sent again", async () => {
  const { state, alice } = await setUp();
  later(IDLE);
  const cookie = `pf~~sender=${tagOf(alice)}.form1; ${alice.cookie()}`;
  const response = await alice.post('/forum/save', {}, { cookie, origin: 'http://other.test' });
  expect([response.status, state.saved]).toEqual([403, []]);
  expect(response.text + cookiesOf(response)).not.toMatch(/reload this page|pf~~held/);
});

test('asking about the session counts as activity', async () => {
  const { alice } = await setUp({});
  for (const _ of [1, 2, 3]) {
    later(IDLE / 2);
    expect((await alice.ask('/_pseudoframe/session')).text).toContain('"every":300000');
  }
  expect((await alice.visit('/forum/')).status).toBe(200);
});

describe("after the app's own session has ended", () => {
  test('with whoami, the member is logged in again before the post', async () => {
    const { state, alice, names } = await setUp({ ...PUBLIC, identity: IDENTITY });
    expect(cookiesOf(await alice.post('/forum/save'))).not.toContain('pf~~unsaved');
    state.sessions.clear();
    later(61_000);
    expect(cookiesOf(await alice.post('/forum/save'))).toContain('pf~~unsaved=1');
    expect(names()).toEqual(['alice', 'alice']);
  });

  test.each([
    ['a form', (browser) => browser.post('/forum/save')],
    ["a script's post", (browser) => browser.post('/forum/save', {}, { 'sec-fetch-dest': 'empty' })],
    [
      "a script's PUT",
      (browser) => browser.ask('/forum/save', { method: 'PUT', headers: { 'sec-fetch-dest': 'empty' } }),
    ],
  ])("%s does not arrive as a guest's if that login fails", async (_, post) => {
    const { state, alice } = await setUp({ ...PUBLIC, identity: IDENTITY });
    state.sessions.clear();
    state.passwords = {};
    later(61_000);
    const response = await post(alice);
    expect([response.status, state.saved]).toEqual([403, []]);
    expect(cookiesOf(response)).toContain('pf~~unsaved=1');
  });

  test("a post that is answered with the login form is reported, as a new session's first request too", async () => {
    const { state, alice } = await setUp({ identity: { form: '/login' } }, { guestsMayPost: false });
    state.sessions.clear();
    await alice.signIn('alice');
    expect(cookiesOf(await alice.post('/forum/save'))).toContain('pf~~unsaved=1');
  });
});

describe('with signIn.app', () => {
  async function club() {
    const { answer, state } = membersApp({ guestsMayPost: true });
    const origin = await backend((req, res, body) =>
      state.isBroken ? req.socket.resetAndDestroy() : answer(req, res, body),
    );
    const forum = { ...PUBLIC, path: '/forum', identity: IDENTITY, backend: origin.url };
    const site = await gateway({ signIn: { secret: SECRET, app: 'forum' }, apps: { forum } });
    const alice = visitor(site.url, { 'user-agent': 'Mozilla/5.0 Test' });
    await alice.visit('/forum/login');
    await alice.post('/forum/login', { u: 'alice', p: 'alice-password' });
    return { site, state, alice };
  }

  test("a post is held if the forum's session has ended before the recheck", async () => {
    const { state, alice } = await club();
    state.sessions.clear();
    expect([(await fromPage(alice, tagOf(alice))).status, state.saved]).toEqual([204, []]);
  });

  test("a post goes through if only the site's session has ended", async () => {
    const { state, alice } = await club();
    later(IDLE);
    await fromPage(alice, tagOf(alice));
    expect(state.saved.map(({ name }) => name)).toEqual(['alice']);
  });

  test('a post is not sent if the forum cannot say who is logged in', async () => {
    const { state, alice } = await club();
    state.status = 500;
    expect([(await alice.post('/forum/save')).status, state.saved]).toEqual([503, []]);
  });

  test('the log says why the forum could not be asked', async () => {
    const { site, state, alice } = await club();
    state.isBroken = true;
    const { cause } = await site.accessLine(await alice.post('/forum/save'));
    expect(cause).toContain('ECONNRESET');
  });
});

test.each([
  ['fits', '#me b', 403],
  ['does not fit', '#other-skin', 200],
])(
  "a preset's whoami that %s keeps no member out, and is asked before a post only if it fits",
  async (_, name, status) => {
    const { answer, state } = membersApp({ guestsMayPost: true });
    const preset = {
      app: 'Forum',
      settings: { identity: { form: '/login', whoami: { path: '/me', name } } },
    };
    const site = await guardedForum(
      answer,
      { preset: './own' },
      {},
      { 'own/preset.yaml': JSON.stringify(preset) },
    );
    const alice = await signedIn(site);
    expect((await alice.visit('/forum/')).text).not.toContain('You are not logged in');
    expect((await alice.post('/forum/save')).text).toContain('Saved');
    state.sessions.clear();
    expect((await alice.post('/forum/save')).status).toBe(status);
  },
);

test("the gateway's own files and their errors leave the member's marks alone", async () => {
  const { alice } = await setUp();
  for (const path of ['/_pseudoframe/stage.000000000000.html', '/_pseudoframe/missing']) {
    const { headers } = await alice.visit(path);
    expect([headers['content-type'], headers['set-cookie']]).toEqual(['text/html; charset=utf-8', undefined]);
  }
});
