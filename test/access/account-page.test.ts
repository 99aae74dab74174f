import { chmodSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashSync } from 'bcryptjs';
import { describe, expect, test } from 'vitest';
import { replacePassword } from '../../src/access/sources/htpasswd-edits.ts';
import { folder, gateway } from '../support/gateway.ts';
import { backend } from '../support/http.ts';
import { IDENTITY, membersApp } from '../support/members.ts';
import { CLI, cli, run } from '../support/process.ts';
import {
  guardedForum,
  HTPASSWD,
  SECRET,
  SIGN_IN,
  SIGN_OUT,
  signedIn,
  USERS,
  visitor,
} from '../support/sign-in.ts';

const ACCOUNT = '/_pseudoframe/account';
const NEW = 'a nëw password';
const OWN = { u: 'a.smith <3', p: 'her-own-password' };

const change = (one, fields = {}, headers = {}) =>
  one.post(ACCOUNT, { old: 'alice-password', password: NEW, again: NEW, ...fields }, headers);
const opens = async (one) => (await one.ask('/forum/')).status === 200;
const usersOf = ({ root }) => readFileSync(join(root, 'users'), 'utf8');

async function withMail(passwords, settings = { signIn: HTPASSWD }, app = {}) {
  const { answer, state } = membersApp({ passwords });
  const mail = {
    title: 'Post office',
    path: '/mail',
    backend: (await backend(answer)).url,
    identity: IDENTITY,
    ...app,
  };
  return { ...(await gateway({ ...settings, apps: { mail } }, USERS)), state };
}

async function comeBack(one, ...credentials) {
  await one.post(SIGN_OUT);
  await one.signIn(...credentials);
  return (await one.visit('/mail/')).text;
}

test('the name in the frame leads to the page, which no cache keeps and no other site frames', async () => {
  const set = { 'Cache-Control': 'max-age=60', 'Content-Security-Policy': 'img-src *' };
  const site = await guardedForum(undefined, {}, { site: { headers: { response: { set } } } });
  expect((await site.visit(ACCOUNT)).headers.location).toBe(`${SIGN_IN}?rd=${encodeURIComponent(ACCOUNT)}`);
  const alice = await signedIn(site);
  expect((await alice.visit('/')).text).toContain(`href="${ACCOUNT}"`);
  const { headers } = await alice.visit(ACCOUNT);
  expect(headers['cache-control']).toContain('no-store');
  expect(headers['content-security-policy']).toContain("frame-ancestors 'self'");
});

test('a theme can replace the page', async () => {
  const files = { 'theme/account-page.liquid': 'All about {{ user.name }}' };
  const site = await guardedForum(undefined, {}, { site: { theme: 'theme' } }, files);
  expect((await (await signedIn(site)).visit(ACCOUNT)).text).toContain('All about alice');
});

describe('remembered logins', () => {
  test('are listed for their user alone, with no password, until they are forgotten', async () => {
    const site = await withMail({ [OWN.u]: OWN.p });
    const one = await signedIn(site);
    await one.visit('/mail/');
    await one.post('/mail/login', OWN);
    await comeBack(one, 'bob');
    expect((await one.visit(ACCOUNT)).text).not.toContain('a.smith');
    // Only the cookie at the mount is left, as an older version set it.
    await one.jar.store.removeCookies('127.0.0.1', ACCOUNT);
    await comeBack(one, 'alice');
    expect((await one.post(ACCOUNT, { forget: 'mail' }, { 'sec-fetch-site': 'same-site' })).status).toBe(403);
    const { text } = await one.visit(ACCOUNT);
    expect(text).toMatch(/<th[^>]*>Post office[\s\S]*a.smith &#60;3/);
    expect(text).not.toContain(OWN.p);
    await one.post(ACCOUNT, { forget: 'mail' });
    expect(one.cookie(ACCOUNT) + one.cookie('/mail/')).not.toContain('remembered');
    expect(await comeBack(one, 'alice')).not.toContain('Inside');
  });

  test('are listed with a source that has no password, beside a link to resetUrl', async () => {
    const signIn = { secret: SECRET, proxy: { user: 'X-User' }, resetUrl: 'https://id.example.org/reset' };
    const site = await withMail({ [OWN.u]: OWN.p }, { signIn, trustedProxies: ['127.0.0.1'] });
    const alice = visitor(site.url, { 'x-user': 'alice' });
    await alice.visit('/mail/');
    await alice.post('/mail/login', OWN);
    const { text } = await alice.visit(ACCOUNT);
    expect(text).toMatch(/a.smith[\s\S]*href="https:\/\/id.example.org\/reset"/);
    expect([text.includes('type="password"'), (await change(alice)).status]).toEqual([false, 403]);
  });

  test('of an app on a siteHost are listed there, and the password is changed on the main host only', async () => {
    const settings = { signIn: HTPASSWD, site: { url: 'http://www.test' } };
    const site = await withMail({ [OWN.u]: OWN.p }, settings, { siteHost: 'mail.test' });
    const main = visitor(site.url, { host: 'www.test' });
    const mail = visitor(site.url, { host: 'mail.test' }, main.jar);
    await main.signIn('alice');
    expect((await main.visit(ACCOUNT)).text).toContain(`href="http://mail.test${ACCOUNT}"`);
    for (let url = new URL(`http://mail.test${ACCOUNT}`); ; ) {
      const { headers } = await main.visit(url.pathname + url.search, { host: url.host });
      if (!headers.location) break;
      url = new URL(headers.location, url);
    }
    await mail.visit('/mail/');
    await mail.post('/mail/login', OWN);
    expect((await mail.visit(ACCOUNT)).text).toMatch(RegExp(`a.smith[^]*href="http://www.test${ACCOUNT}"`));
    expect([(await change(mail)).status, (await change(main)).status]).toEqual([403, 303]);
    expect((await main.post(SIGN_OUT)).headers.location).toContain('//mail.test');
  });
});

describe('a new password', () => {
  test('replaces one hash, keeps this session, and ends the others', async () => {
    const users = `# Members\r\nalice:${hashSync('alice-password', 4)}:Alice A.\r\nbob:${hashSync('bob-password', 4)}\r\n`;
    const site = await guardedForum(undefined, {}, {}, { users });
    chmodSync(join(site.root, 'users'), 0o640);
    const [alice, elsewhere, bob] = [await signedIn(site), await signedIn(site), await signedIn(site, 'bob')];
    const copy = visitor(site.url, { cookie: alice.cookie() });
    const { headers } = await change(alice);
    expect((await alice.visit(headers.location)).text).toContain('Your password has been changed');
    expect(await Promise.all([alice, elsewhere, copy, bob].map(opens))).toEqual([true, false, false, true]);
    const hidden = (text) => text.replace(/(?<=alice:)[^:]+/, '');
    expect([hidden(usersOf(site)), statSync(join(site.root, 'users')).mode & 0o777]).toEqual([
      hidden(users),
      0o640,
    ]);
    expect([(await elsewhere.signIn('alice')).status, (await elsewhere.signIn('alice', NEW)).status]).toEqual(
      [401, 303],
    );
    expect(JSON.stringify(site.lines)).not.toMatch(/alice-password|w password/);
  });

  test('is refused, and the file left alone, unless all is in order', async () => {
    const site = await guardedForum();
    const alice = await signedIn(site);
    const twice = (password) => ({ password, again: password });
    for (const [fields, headers, status, words] of [
      [{ old: 'bob-password' }, {}, 403, 'The current password is wrong'],
      [{ again: 'another one' }, {}, 400, 'not the same'],
      [twice('short'), {}, 400, 'at least 8 characters'],
      [twice('ü'.repeat(37)), {}, 400, 'too long'],
      [twice('null\0byte'), {}, 400, 'not well formed'],
      [{}, { origin: 'http://other.test' }, 403, 'not allowed'],
    ]) {
      const reply = await change(alice, fields, headers);
      expect([reply.status, reply.text]).toEqual([status, expect.stringContaining(words)]);
    }
    expect((await change(visitor(site.url))).headers.location).toContain(SIGN_IN);
    expect(usersOf(site)).toBe(USERS.users);
  });

  test('counts wrong old passwords with those of the sign-in form', async () => {
    const site = await guardedForum(undefined, {}, { signIn: { failures: { max: 2 } } });
    const alice = await signedIn(site);
    for (const old of ['one', 'two']) await change(alice, { old });
    const { status, text } = await change(alice);
    expect([status, text.includes('The wait is'), (await alice.signIn('alice')).status]).toEqual([
      429,
      true,
      429,
    ]);
  });

  test('loses no change that another gateway or passwd makes at the same time', async () => {
    const site = await guardedForum();
    const file = join(site.root, 'users');
    const twin = await gateway({ signIn: { secret: SECRET, htpasswd: { file } } });
    const [alice, bob] = [await signedIn(site), await signedIn(twin, 'bob')];
    await Promise.all([
      change(alice),
      change(bob, { old: 'bob-password' }),
      run('sh', [
        '-c',
        `echo '${NEW}' | "$@"`,
        'sh',
        process.execPath,
        CLI,
        'passwd',
        'carol',
        '--file',
        file,
      ]),
    ]);
    for (const name of ['alice', 'bob', 'carol']) expect((await alice.signIn(name, NEW)).status).toBe(303);
  });

  test('waits its turn to write the file', async () => {
    const root = folder({ users: 'alice:{SHA}old\nbob:{SHA}old\n' });
    await Promise.all(
      ['alice', 'bob'].map((name) => replacePassword(join(root, 'users'), name, '{SHA}old', NEW)),
    );
    expect(usersOf({ root })).toMatch(/^alice:\$2y.*\nbob:\$2y.*\n$/);
  });

  test('does not unlock a user who is locked while it waits for the file', async () => {
    const root = folder({ users: 'alice:{SHA}old\n', '.users.new': '' });
    const changed = replacePassword(join(root, 'users'), 'alice', '{SHA}old', NEW);
    writeFileSync(join(root, 'users'), 'alice:!\n');
    rmSync(join(root, '.users.new'));
    expect([await changed, usersOf({ root })]).toEqual([undefined, 'alice:!\n']);
  });

  test('leaves the member logged in to an app that still has the old one', async () => {
    const alice = await signedIn(await withMail({ alice: 'alice-password' }));
    await change(alice);
    await change(alice, { old: NEW, password: 'the third one', again: 'the third one' });
    expect((await alice.visit('/mail/')).text).toContain('Inside');
    expect(await comeBack(alice, 'alice', 'the third one')).toContain('Inside');
  });

  test('does not make the gateway send an app a password that it has refused', async () => {
    const site = await withMail({});
    const alice = await signedIn(site);
    await alice.visit('/mail/');
    await change(alice);
    expect((await alice.visit('/mail/')).text).toContain('You are not logged in to this app');
    expect(site.state.posted.length).toBe(1);
  });

  test('is not offered if the file is read-only, and check says so', async () => {
    const config = JSON.stringify({ signIn: HTPASSWD });
    const site = await guardedForum(undefined, {}, {}, { 'pseudoframe.yaml': config });
    chmodSync(join(site.root, 'users'), 0o444);
    const alice = await signedIn(site);
    expect((await alice.visit(ACCOUNT)).text).not.toContain('type="password"');
    expect([(await change(alice)).status, usersOf(site)]).toEqual([403, USERS.users]);
    expect((await cli(['check'], site.root)).stderr).toMatch(/cannot change their passwords.*read-only/);
  });
});

describe('registerUrl and resetUrl', () => {
  test('are links on the sign-in page', async () => {
    const signIn = { registerUrl: '/', resetUrl: 'https://id.example.org/?a=1&b="' };
    const site = await guardedForum(undefined, {}, { signIn });
    const { text } = await site.visit(SIGN_IN);
    expect(text).toMatch(/href="https:[^"]*a=1&#38;b=&[^"]*">Forgot[\s\S]*href="\/">Create an account/);
  });

  test.each(['javascript:alert(1)', '//other.test', '/\\other.test', 'join'])(
    'cannot be %s',
    async (registerUrl) => {
      await expect(guardedForum(undefined, {}, { signIn: { registerUrl } })).rejects.toThrow('write a path');
    },
  );

  test('check warns of those that a stranger cannot open', async () => {
    const access = [{ path: '/join', allow: 'anyone' }];
    const apps = { forum: { path: '/forum', backend: 'http://127.0.0.1:1', access } };
    const warnings = async (links) => {
      const config = JSON.stringify({ signIn: { ...HTPASSWD, ...links }, apps });
      return (await cli(['check'], folder({ ...USERS, 'pseudoframe.yaml': config }))).stderr;
    };
    expect(await warnings({ registerUrl: '/forum/join', resetUrl: 'https://id.example.org/' })).toBe('');
    expect(await warnings({ registerUrl: '/nowhere', resetUrl: '/forum/reset' })).toMatch(
      /registerUrl: there is no page at \/nowhere\n.*resetUrl: a stranger cannot open \/forum\/reset/,
    );
  });
});
