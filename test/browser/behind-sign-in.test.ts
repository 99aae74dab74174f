/** What a browser does for an app alone, and must still do when the app is behind sign-in. */
import { describe, expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { ENGINES, useEngine } from '../support/engines.ts';
import { folder, gateway, PAGE } from '../support/gateway.ts';
import { backend, freePort, reply } from '../support/http.ts';
import { IDENTITY, membersApp } from '../support/members.ts';
import { certificate } from '../support/process.ts';
import { guardedForum, HTPASSWD, SECRET, SIGN_IN, USERS } from '../support/sign-in.ts';

const open = useBrowser();

async function signIn(page, url, name = 'alice') {
  await page.goto(url + SIGN_IN);
  await page.fill('#username', name);
  await page.fill('#password', `${name}-password`);
  await page.click('.sign-in button');
  await page.waitForSelector('.account .name');
}

test('a manifest loads for a member, and not for a stranger', async () => {
  const links = {
    '/plain': '<link rel=manifest href=/app.json>',
    '/anonymous': '<link crossorigin href="app.json" rel="Manifest"/>',
    '/elsewhere': '<link rel=manifest href=//cdn.test/app.json>',
  };
  const site = await guardedForum((req, res) =>
    req.url in links
      ? reply(`<!DOCTYPE html>${links[req.url]}<body>Hello`)(req, res)
      : reply('{"name":"Forum"}', { 'content-type': 'application/json' })(req, res),
  );
  const page = await open();
  await signIn(page, site.url);
  const protocol = await page.context().newCDPSession(page);
  for (const path of ['/plain', '/anonymous']) {
    await page.goto(`${site.url}/forum${path}`);
    expect((await protocol.send('Page.getAppManifest')).data).toBe('{"name":"Forum"}');
  }
  expect(await (await page.goto(`${site.url}/forum/elsewhere`)).text()).toContain(links['/elsewhere']);
  expect((await site.send('/forum/app.json')).status).toBe(401);
});

test("another site's post brings the app the member's SameSite=None cookies, and nothing else of theirs", async () => {
  const cookies = ['state=1; Path=/; Secure; SameSite=None', 'private=1; Path=/; SameSite=Lax'];
  const site = await guardedForum(
    (req, res) => {
      const set = { '/start': cookies, '/callback': 'token=1; Path=/' }[req.url] ?? [];
      const told = `<body><p id=told>${req.headers.cookie} ${req.headers['remote-user']}`;
      reply(told, { 'set-cookie': set })(req, res);
    },
    { identity: { headers: true }, access: [{ path: '/callback', allow: 'anyone' }] },
    { tls: certificate(folder(), 'site.test') },
  );
  const provider = await backend(
    reply((req) => `<form method=post action="${site.url + req.url}"><button>Go`),
  );
  const page = await open({ ignoreHTTPSErrors: true });
  async function postFromProvider(path = '/forum/callback') {
    await page.goto(provider.url.replace('127.0.0.1', 'provider.test') + path);
    await Promise.all([page.waitForURL(site.url + path), page.click('button')]);
    return page.evaluate(() => document.querySelector('#told')?.textContent);
  }
  async function signOut() {
    await page.goto(site.url);
    await page.click('.account button');
    await page.waitForURL('**/sign-out');
  }
  // After a sign-out the browser has a guest's tag too.
  await signIn(page, site.url, 'bob');
  await signOut();
  await signIn(page, site.url);
  await page.goto(`${site.url}/forum/start`);
  expect(await postFromProvider()).toBe('state=1 undefined');
  expect(await postFromProvider('/forum/guarded')).toBeUndefined();
  await page.goto(`${site.url}/forum/`);
  expect(await page.textContent('#told')).toBe('state=1; private=1; token=1 alice');
  await signOut();
  expect(await postFromProvider()).toBe('undefined undefined');
  await signIn(page, site.url, 'bob');
  expect(await postFromProvider()).not.toContain('state');
});

describe("a link's fragment is kept", () => {
  const LINK = '/forum/topic?a=1&b=%23#p9%20&x';

  describe.each(ENGINES)('in %s', (engine) => {
    const tab = useEngine(engine);
    /** A document that is left meanwhile may fail to answer. */
    const shows = (expression) => expect.poll(() => tab().evaluate(expression).catch(String));
    async function submit(fields) {
      await shows('document.readyState + !!document.querySelector("[type=password]")').toBe('completetrue');
      await tab().evaluate((values) => {
        const [form] = document.forms;
        for (const [name, value] of Object.entries(values)) form.elements[name].value = value;
        setTimeout(() => form.submit());
      }, fields);
    }

    test('through the form, after a typo', async () => {
      const site = await guardedForum(reply(PAGE));
      await tab().open(site.url + LINK);
      await submit({ username: 'alice', password: 'typo' });
      await shows('!!document.querySelector(".problem")').toBe(true);
      await submit({ password: 'alice-password' });
      await shows('location.href').toBe(site.url + LINK);
    });

    test("through an app's own login", async () => {
      const club = { path: '/club', backend: (await backend(membersApp().answer)).url };
      const apps = {
        club: { ...club, access: { allow: 'anyone' }, identity: IDENTITY },
        forum: { path: '/forum', backend: (await backend(reply(PAGE))).url },
      };
      const headers = { response: { set: { 'Content-Security-Policy': "script-src 'self' 'unsafe-eval'" } } };
      const site = await gateway({ signIn: { secret: SECRET, app: 'club' }, site: { headers }, apps });
      await tab().open(site.url + LINK);
      await submit({ u: 'alice', p: 'alice-password' });
      await shows('location.href').toBe(site.url + LINK);
    });
  });

  test.each([
    ['the form', HTPASSWD, ['#username', '#password']],
    ["an app's own login", { secret: SECRET, app: 'club' }, ['[name=u]', '[name=p]']],
  ])('on a siteHost, through %s', async (_, settings, [name, password]) => {
    const port = await freePort();
    const club = { path: '/club', backend: (await backend(membersApp().answer)).url };
    const apps = {
      club: { ...club, access: { allow: 'anyone' }, identity: IDENTITY },
      forum: { path: '/forum', backend: (await backend(reply(PAGE))).url, siteHost: 'talk.test' },
    };
    await gateway({ listen: port, signIn: settings, site: { url: `http://www.test:${port}` }, apps }, USERS);
    const page = await open();
    await page.goto(`http://talk.test:${port}${LINK}`);
    await page.fill(name, 'alice');
    await page.fill(password, 'alice-password');
    await page.evaluate(() => document.forms[0].submit());
    await expect.poll(() => page.url()).toBe(`http://talk.test:${port}${LINK}`);
  });
});
