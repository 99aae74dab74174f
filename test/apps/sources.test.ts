/** The sources of users, and shared counters, against the real things on loopback. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import Provider from 'oidc-provider';
import { expect, onTestFinished, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { folder, forum, PAGE } from '../support/gateway.ts';
import { freePort, listen, reply } from '../support/http.ts';
import { guardedForum, SECRET, visitor } from '../support/sign-in.ts';

const open = useBrowser();

/** Returns a function that stops it. */
async function daemon(command, args, port, cwd) {
  const child = spawn(command, args, { cwd, stdio: 'ignore' });
  const exited = once(child, 'exit');
  const stop = async () => void (child.kill() && (await exited));
  onTestFinished(stop);
  const listening = () =>
    new Promise((done) => {
      const socket = connect(port, '127.0.0.1', () => done(Boolean(socket.destroy()))).on('error', () =>
        done(false),
      );
    });
  await expect.poll(listening).toBe(true);
  return stop;
}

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

test('LDAP signs in, with groups, never with an empty password, and nobody while it is down', async () => {
  const base = 'dc=example,dc=org';
  const person = (name) =>
    `dn: uid=${name},${base}\nobjectClass: inetOrgPerson\nuid: ${name}\ncn: ${name}\nsn: x\nuserPassword: ${name}-password\n`;
  const root = folder({
    'db/.keep': '',
    'slapd.conf': `${['core', 'cosine', 'inetorgperson'].map((name) => `include /etc/ldap/schema/${name}.schema\n`).join('')}modulepath /usr/lib/ldap\nmoduleload back_mdb\nallow bind_anon_dn\ndatabase mdb\nsuffix ${base}\ndirectory db\n`,
  });
  const input = [
    `dn: ${base}\nobjectClass: dcObject\nobjectClass: organization\no: x\ndc: example\n`,
    person('alice'),
    person('bob'),
    `dn: cn=editors,${base}\nobjectClass: groupOfNames\ncn: editors\nmember: uid=alice,${base}\n`,
  ].join('\n');
  execFileSync('/usr/sbin/slapadd', ['-f', 'slapd.conf'], { cwd: root, input });
  const port = await freePort();
  const url = `ldap://127.0.0.1:${port}`;
  const stop = await daemon('/usr/sbin/slapd', ['-d', '0', '-f', 'slapd.conf', '-h', url], port, root);
  const site = await forum(
    undefined,
    { access: { allow: 'group:editors' } },
    { signIn: { secret: SECRET, ldap: { url, base } } },
  );
  const status = async (...credentials) => {
    const one = visitor(site.url);
    return [(await one.signIn(...credentials)).status, (await one.ask('/forum/')).status];
  };
  expect([await status('alice'), await status('bob')]).toEqual([
    [303, 200],
    [303, 403],
  ]);
  expect([await status('alice', ''), await status('a*', 'alice-password')]).toEqual([
    [401, 401],
    [401, 401],
  ]);
  await stop();
  expect(await status('alice')).toEqual([503, 401]);
});

test("OpenID Connect signs in, and signing out ends the provider's session too", async () => {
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
        post_logout_redirect_uris: [`${url}/_pseudoframe/sign-out`],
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
    reply(PAGE),
    { access: { allow: 'group:editors' } },
    { listen: port, signIn: { secret: SECRET, oidc } },
  );
  const page = await open();
  await page.goto(`${site.url}/forum/topic?a=1`);
  await page.click('text=Be Alice');
  expect([await page.textContent('.account .name'), page.url()]).toEqual([
    'Alice A',
    `${site.url}/forum/topic?a=1`,
  ]);
  await page.click('.account button');
  await page.click('text=End');
  await page.waitForURL(`${site.url}/_pseudoframe/sign-out`);
  await page.goto(`${site.url}/forum/`);
  expect(await page.isVisible('text=Be Alice')).toBe(true);
});

test('copies share a session by their secret and a limit through Redis, and count alone without it', async () => {
  const port = await freePort();
  const stop = await daemon(
    'redis-server',
    ['--port', `${port}`, '--bind', '127.0.0.1', '--save', ''],
    port,
    folder(),
  );
  const copy = () =>
    guardedForum(undefined, { rateLimit: { max: 3, per: '1h' } }, { counters: `redis://127.0.0.1:${port}` });
  const [one, other] = [await copy(), await copy()];
  const connected = () =>
    `${execFileSync('redis-cli', ['-p', `${port}`, 'client', 'list'])}`.trim().split('\n').length;
  await expect.poll(connected).toBe(3);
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
