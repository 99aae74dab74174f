/** The sources of users, and shared counters, against the real things on loopback. */
import { execFileSync } from 'node:child_process';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { daemon } from '../support/daemon.ts';
import { folder, forum, PAGE } from '../support/gateway.ts';
import { freePort, listen, reply } from '../support/http.ts';
import { serve } from '../support/process.ts';
import { guardedForum, HTPASSWD, SECRET, SIGN_OUT, signedIn, USERS, visitor } from '../support/sign-in.ts';

const open = useBrowser();

test('every hash that htpasswd writes signs in, from a file saved on Windows', async () => {
  const kinds = ['m', 'B', '2', '5', 's', 'd'];
  const lines = kinds.map((kind) =>
    `${execFileSync('htpasswd', [`-nb${kind}`, `user${kind}`, 'päss'], { stdio: 'pipe' })}`.trim(),
  );
  const site = await guardedForum(
    undefined,
    {},
    { signIn: { failures: { max: 99, per: '1m' } } },
    { users: `\uFEFF# users\r\n${lines.join('\r\n')}` },
  );
  for (const kind of kinds) {
    const status = async (password) => (await visitor(site.url).signIn(`user${kind}`, password)).status;
    expect([await status('päss'), await status('pass')], kind).toEqual([303, 401]);
  }
});

test.each([
  ['is registered', true],
  ['is not registered', false],
])(
  "OpenID Connect signs in, and signing out ends the provider's session too, if the way back %s",
  async (_, registered) => {
    const server = createServer();
    const issuer = (await listen(server)).url;
    const oidc = { issuer, clientId: 'site', clientSecret: 'client-secret' };
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    const provider = new Provider(issuer, {
      clients: [
        {
          client_id: 'site',
          client_secret: 'client-secret',
          redirect_uris: [`${url}/_pseudoframe/sign-in`],
          post_logout_redirect_uris: registered ? [url + SIGN_OUT] : [],
        },
      ],
      claims: { profile: ['name', 'preferred_username'], groups: ['groups'] },
      findAccount: (_, sub) => ({
        accountId: sub,
        claims: () => ({ sub, preferred_username: sub, name: 'Alice A', groups: ['editors'] }),
      }),
      features: {
        devInteractions: { enabled: false },
        rpInitiatedLogout: {
          postLogoutSuccessSource(context) {
            context.body = 'Ended';
          },
          logoutSource(context, form) {
            context.body = `${form}<button form="op.logoutForm" name="logout" value="yes">End</button>`;
          },
        },
      },
    });
    const callback = provider.callback();
    server.on('request', async (req, res) => {
      if (!req.url.startsWith('/interaction')) return callback(req, res);
      if (req.method === 'GET') return reply('<form method=post><button>Be Alice</button></form>')(req, res);
      const grant = new provider.Grant({ accountId: 'alice', clientId: 'site' });
      grant.addOIDCScope('openid profile email groups');
      await provider.interactionFinished(req, res, {
        login: { accountId: 'alice' },
        consent: { grantId: await grant.save() },
      });
    });
    const site = await forum(
      reply(PAGE, { 'content-type': 'text/html', 'content-security-policy': "form-action 'self'" }),
      { access: { allow: 'group:editors' } },
      { listen: port, signIn: { secret: SECRET, oidc } },
    );
    const page = await open();
    await page.goto(`${site.url}/forum/topic?a=1#p9`);
    await page.click('text=Be Alice');
    expect([await page.textContent('.account .name'), page.url()]).toEqual([
      'Alice A',
      `${site.url}/forum/topic?a=1#p9`,
    ]);
    await page.click('.account button');
    await page.click('text=End');
    await page.waitForURL(registered ? url + SIGN_OUT : `${issuer}/session/end/success*`);
    await page.goto(`${site.url}/forum/`);
    expect(await page.isVisible('text=Be Alice')).toBe(true);
  },
);

/** A Redis, and two copies of a site that count in it. */
async function copies(app = {}) {
  const port = await freePort();
  const settings = ['--port', `${port}`, '--bind', '127.0.0.1', '--save', ''];
  const stop = await daemon('redis-server', settings, port, folder());
  const redis = (...command) => `${execFileSync('redis-cli', ['-p', `${port}`, ...command])}`.trim();
  const counters = `redis://127.0.0.1:${port}`;
  const copy = () => guardedForum(undefined, app, { counters });
  const [one, other] = [await copy(), await copy()];
  await expect.poll(() => redis('client', 'list').split('\n').length).toBe(3);
  return { one, other, stop, redis, counters };
}

test('copies share a session by their secret and a limit through Redis, and count alone without it', async () => {
  const { one, other, stop } = await copies({ rateLimit: { max: 3, per: '1h' } });
  const as = async (name) => {
    const browser = visitor(one.url);
    await browser.signIn(name);
    return async (site) => (await site.send('/forum/', { headers: { cookie: browser.cookie() } })).status;
  };
  const [alice, bob] = [await as('alice'), await as('bob')];
  expect([await alice(one), await alice(other), await alice(one), await alice(other)]).toEqual([
    200, 200, 200, 429,
  ]);
  await stop();
  expect([await bob(one), await bob(one), await bob(one), await bob(one), await bob(other)]).toEqual([
    200, 200, 200, 429, 200,
  ]);
});

test('a typo that one copy forgives is forgiven in Redis, once', async () => {
  const { one, other, redis } = await copies();
  await visitor(one.url).signIn('bob', 'guess');
  await visitor(one.url).signIn('alice', 'typo');
  for (const site of [other, one, other, one]) await signedIn(site);
  expect(redis('get', redis('keys', 'pseudoframe:form-failures-by-address:*'))).toBe('1');
});

test('guessing is throttled while Redis takes no writes, and the log says so once', async () => {
  const { one, redis } = await copies();
  redis('config', 'set', 'min-replicas-to-write', '1');
  const statuses = [];
  for (let guess = 0; guess < 6; guess++)
    statuses.push((await visitor(one.url).signIn('bob', `${guess}`)).status);
  expect(statuses).toEqual([401, 401, 401, 401, 401, 429]);
  expect(one.lines.filter(({ msg }) => /^counters:/.test(msg))).toMatchObject([
    { msg: expect.stringMatching(/NOREPLICAS/) },
  ]);
});

test('a sign-out that Redis missed reaches the other copies once it is back, even after a reload', async () => {
  const { one, other, redis, counters } = await copies();
  const alice = await signedIn(one);
  const headers = { cookie: alice.cookie() };
  redis('config', 'set', 'min-replicas-to-write', '1');
  await alice.post(SIGN_OUT);
  await one.reload({ apps: one.apps, counters, signIn: { ...HTPASSWD, lifetime: '1h' } });
  redis('config', 'set', 'min-replicas-to-write', '0');
  await expect.poll(async () => (await other.send('/forum/', { headers })).status).toBe(401);
});

test('a sign-out that a worker could not write to Redis is written later', async () => {
  const { other, redis, counters } = await copies();
  const config = JSON.stringify({ workers: 2, counters, signIn: HTPASSWD });
  const alice = await signedIn(await serve([], folder({ ...USERS, 'pseudoframe.yaml': config })));
  const headers = { cookie: alice.cookie() };
  const opens = async () => (await other.send('/forum/', { headers })).status;
  redis('config', 'set', 'min-replicas-to-write', '1');
  await alice.post(SIGN_OUT);
  expect(await opens()).toBe(200);
  redis('config', 'set', 'min-replicas-to-write', '0');
  await expect.poll(opens).toBe(401);
});

test('a sign-out is found under the key that earlier versions wrote', async () => {
  const { one, other, redis } = await copies();
  const alice = await signedIn(one);
  const headers = { cookie: alice.cookie() };
  await alice.post(SIGN_OUT);
  const key = redis('keys', 'pseudoframe:sign-outs:*');
  expect(redis('rename', key, key.replace('sign-outs:', 'sign-outs:43200000:'))).toBe('OK');
  expect((await other.send('/forum/', { headers })).status).toBe(401);
});
