import { execFile } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { loginFormsIn } from '../../src/access/form-login/forms.ts';
import { folder, gateway } from '../support/gateway.ts';
import { backend, reply } from '../support/http.ts';
import { FIELDS, IDENTITY, membersApp } from '../support/members.ts';
import { CLI } from '../support/process.ts';
import { guardedForum, HTPASSWD, signedIn, USERS, visitor } from '../support/sign-in.ts';

async function setUp(options, identity = IDENTITY) {
  const { answer, state } = membersApp(options);
  const site = await guardedForum(answer, { identity });
  const alice = await signedIn(site);
  const isInside = async (one = alice) => (await one.visit('/forum/')).text.includes('Inside');
  return { site, state, alice, isInside, log: () => JSON.stringify(site.lines) };
}

describe.each([
  ['with whoami', IDENTITY],
  ['without whoami', { form: '/login' }],
])('%s', (_, identity) => {
  test('logs in to an app that refuses a hasty form, and whose login address logs out', async () => {
    const { state, isInside } = await setUp({ slow: true, loginLogsOut: true }, identity);
    expect([await isInside(), await isInside(), state.posted.length]).toEqual([true, true, 1]);
  });

  test('a refused password is not sent in a later session', async () => {
    const { site, state, isInside, log } = await setUp({ passwords: {} }, identity);
    expect([await isInside(), await isInside(await signedIn(site))]).toEqual([false, false]);
    expect(state.posted.length).toBe(1);
    expect(log()).toContain('the app answered 200 with its login form again');
    expect(log()).not.toContain('alice-password');
  });

  test('a member who is logged in from an earlier session stays so', async () => {
    const { alice, isInside } = await setUp({ loginLogsOut: true }, identity);
    await isInside();
    await alice.signIn('alice');
    expect(await isInside()).toBe(true);
  });
});

test('a refused password is not sent by another copy of the gateway', async () => {
  const { site, alice, isInside, state } = await setUp({ passwords: {} });
  await isInside();
  const copy = await gateway({ signIn: HTPASSWD, apps: site.apps }, USERS);
  const there = visitor(copy.url, {}, alice.jar);
  await there.signIn('alice');
  expect([await isInside(there), state.posted.length]).toEqual([false, 1]);
});

test("a member's form that asks for one name is not taken for the login", async () => {
  const forMembers = '<form method=post action=/befriend><input name=username></form>';
  const { alice, isInside, state } = await setUp({ forMembers }, { form: '/login' });
  await isInside();
  await alice.signIn('alice');
  expect([await isInside(), state.posted.length]).toEqual([true, 1]);
});

test('a first visit to a login address that logs out is led on', async () => {
  const { alice, isInside } = await setUp({ loginLogsOut: true });
  expect((await alice.visit('/forum/login')).headers.location).toBe('/forum/');
  expect(await isInside()).toBe(true);
});

test('a member stays logged in to a frameset whose home page leads everyone to a login that logs out', async () => {
  let [isIn, posts] = [false, 0];
  const site = await guardedForum(
    (req, res) => {
      if (req.url === '/') return res.writeHead(302, { location: 'login' }).end();
      if (req.url === '/mail')
        return reply(isIn && req.headers.cookie ? '<frameset><frame src=list></frameset>' : 'No')(req, res);
      isIn = req.method === 'POST';
      if (!isIn) return reply(`<form method=post>${FIELDS}</form>`)(req, res);
      posts++;
      res.writeHead(302, { location: '/mail', 'set-cookie': 'in=1' }).end();
    },
    { identity: { form: '/login' } },
  );
  const alice = await signedIn(site);
  const ledTo = async () => (await alice.visit('/forum/')).headers.location;
  expect([await ledTo(), await ledTo(), posts]).toEqual(['/forum/mail', '/forum/mail', 1]);
  isIn = false;
  expect(await ledTo()).toBe('login');
});

test('a name that whoami shows to strangers too is no login', async () => {
  const { isInside, log } = await setUp({ extra: '<p id=me><b>alice</b>', passwords: {} });
  await isInside();
  expect(log()).toContain("whoami found no member's name");
});

test('follows a login that asks for the name and the password on two pages', async () => {
  const site = await guardedForum(
    (req, res, body) => {
      if (`${body}` === 'step=2&p=alice-password')
        return res.writeHead(302, { location: '/', 'set-cookie': 'in=1' }).end();
      const fields =
        `${body}` === 'who=alice'
          ? '<input type=hidden name=step value=2><input type=password name=p>'
          : '<input name=who autocomplete=username>';
      reply(req.headers.cookie ? 'Inside' : `<form method=post>${fields}</form>`)(req, res);
    },
    { identity: { form: '/' } },
  );
  expect((await (await signedIn(site)).visit('/forum/')).text).toContain('Inside');
});

test.each([
  '<input name=u><input name=decoy style="display: none"><input type=password name=p>',
  '<input name=u><p hidden><input name=decoy></p><input type=password name=p>',
  '<input name=u><p style="position:absolute;left:-9999px"><input name=decoy></p><input type=password name=p>',
  '<style>.x{display:none}</style><input name=u><input class=x name=decoy><input type=password name=p>',
  '<input name=u autocomplete=username><input name=domain><input type=password name=p>',
  `<input type=password name=decoy tabindex=-1>${FIELDS}`,
  `<template><input type=password name=decoy></template>${FIELDS}`,
  `<div class=hidden>${FIELDS}</div>`,
  `<style>@media print{[name=u]{display:none}}</style>${FIELDS}`,
])('fills in what a person would, in %s', async (fields) => {
  const body = Buffer.from(`<div hidden><form method=post>${fields}</form></div>`);
  expect((await loginFormsIn({ body, type: 'text/html' })).map((form) => form.fields)).toEqual([['u', 'p']]);
});

test.each([
  [{ 'sec-fetch-dest': 'image' }, 200],
  [{ accept: 'image/webp,*/*', 'user-agent': 'Mozilla/5.0' }, 200],
  [{ 'sec-fetch-dest': 'document', 'sec-purpose': 'prefetch' }, 200],
  [{ 'sec-fetch-dest': 'empty' }, 401],
])('after signOutPath is asked for with %j, the site answers %i', async (headers, status) => {
  const site = await guardedForum(undefined, { identity: { headers: true, signOutPath: '/logout' } });
  const alice = await signedIn(site);
  await alice.ask('/forum/logout', { headers });
  expect(site.seen.length).toBe(status === 200 ? 0 : 1);
  expect((await alice.ask('/forum/')).status).toBe(status);
});

test.each(['Bearer token', `Basic ${btoa('admin:typed')}`])(
  "with identity.basic, the app's own %s reaches it",
  async (authorization) => {
    const site = await guardedForum(undefined, { identity: { basic: true } });
    await (await signedIn(site)).ask('/forum/', { headers: { authorization } });
    expect(site.seen[0].headers.authorization).toBe(authorization);
  },
);

test("a script's Basic for the site does not reach an app that has an account", async () => {
  const site = await guardedForum(undefined, {
    identity: { basic: true, account: { name: 'a', password: 'b' } },
  });
  await site.send('/forum/', { headers: { authorization: `Basic ${btoa('alice:alice-password')}` } });
  expect(site.seen[0].headers.authorization).toBe(`Basic ${btoa('a:b')}`);
});

describe('doctor', () => {
  async function doctor(options, identity, password?) {
    const { answer, state } = membersApp(options);
    const config = { signIn: HTPASSWD, apps: { a: { backend: (await backend(answer)).url, identity } } };
    const cwd = folder({ ...USERS, 'pseudoframe.yaml': JSON.stringify(config) });
    const args = [CLI, 'doctor', 'a', ...(password ? ['--user', 'alice'] : [])];
    return new Promise((done) => {
      execFile(process.execPath, args, { cwd }, (error, stdout, stderr) =>
        done({ code: error?.code ?? 0, output: stdout + stderr, state }),
      ).stdin.end(`${password}\n`);
    });
  }

  test('logs in and out, and suggests whoami', async () => {
    const { code, output, state } = await doctor(
      {},
      { form: '/login', signOutPath: '/logout' },
      'alice-password',
    );
    expect(output).toMatch(/The login worked.*name: "#me b".*The logout worked/s);
    expect([code, state.sessions.size, output.includes('alice-password')]).toEqual([0, 0, false]);
  });

  test('says that a login failed, and that whoami finds a name for anyone', async () => {
    const { code, output } = await doctor({ extra: '<p id=me><b>Newest</b>' }, IDENTITY, 'mistyped');
    expect(output).toMatch(/wrong-whoami.*failed-login/s);
    expect(code).toBe(1);
  });

  test('says that a form in a template cannot be used', async () => {
    const { code, output } = await doctor({ wrap: (form) => `<template>${form}</template>` }, IDENTITY);
    expect([code, output.includes('inside a <template>')]).toEqual([1, true]);
  });
});
