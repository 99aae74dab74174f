import { expect, test } from 'vitest';
import { forum, gateway } from '../support/gateway.ts';
import { backend, multipart, reply } from '../support/http.ts';
import { IDENTITY, membersApp } from '../support/members.ts';
import { SECRET, visitor } from '../support/sign-in.ts';

const traces = (site) => site.lines.filter((line) => line.trace);

test('a trace names headers, fields and files, and no log line holds a secret', async () => {
  const answer = reply(
    '',
    { 'set-cookie': 'sid=SECRET; path=/', location: 'http://u:SECRET@x/a;jsessionid=SECRET?t=SECRET#SECRET' },
    302,
  );
  const site = await forum(
    answer,
    { headers: { request: { set: { 'X-Gate': 'SECRET' } } } },
    { log: { trace: 'all' } },
  );
  const form = await multipart([
    ['password', 'SECRET'],
    ['photo', 'SECRET', 'é.png'],
  ]);
  const headers = {
    ...form.headers,
    cookie: 'a=SECRET; b=SECRET',
    authorization: 'Basic SECRET',
    'x-csrf-token': 'SECRET',
    referer: 'http://a/?k=SECRET',
  };
  await site.accessLine(await site.send('/forum/in?user=SECRET&SECRET', { body: form.body, headers }));
  expect(JSON.stringify(site.lines)).not.toContain('SECRET');
  expect(traces(site)).toMatchObject([
    {
      trace: 'request',
      url: '/in?user=*&*',
      fields: ['password'],
      files: [{ field: 'photo', name: 'é.png', size: 6 }],
      headers: expect.arrayContaining(['Cookie: a=*; b=*']),
    },
    { trace: 'response', status: 302, headers: expect.arrayContaining(['set-cookie: sid=*; path=/']) },
  ]);
});

test.each([
  ['request', ['request']],
  ['response', ['response']],
  [undefined, []],
])('trace: %s', async (trace, kinds) => {
  const site = await forum(undefined, {}, { log: { trace } });
  await site.accessLine(await site.send('/forum/'));
  expect(traces(site).map((line) => line.trace)).toEqual(kinds);
});

test.each([
  '{"password":"SECRET"}',
  '{"a":"x&SECRET=1&b=2"}',
  '<login pin="SECRET"/>',
  'SECRET',
  'SECRETSECRETSECRET==',
  encodeURIComponent('["SECRET"]'),
])('what is sent as a form or a query but is none stays out of the log: %s', async (text) => {
  const site = await forum(undefined, {}, { log: { trace: 'all' } });
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  const query = text.replace(/&.*/, '').replaceAll(' ', '+');
  await site.accessLine(await site.send(`/forum/?${query}`, { body: text, headers }));
  expect(traces(site)[0].fields.length).toBeGreaterThan(0);
  expect(JSON.stringify(site.lines)).not.toContain('SECRET');
});

test("a real form's names are traced", async () => {
  const site = await forum(undefined, {}, { log: { trace: 'request' } });
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  await site.accessLine(
    await site.send('/forum/?a%5B%5D=1&q=', { body: 'auth%5Buser%5D=SECRET&q=', headers }),
  );
  expect(traces(site)).toMatchObject([{ url: '/?a%5B%5D=*&q=*', fields: ['auth[user]', 'q'] }]);
});

test('only headers known to be harmless show their values', async () => {
  const site = await forum(reply('', { 'x-anything': 'SECRET' }), {}, { log: { trace: 'all' } });
  const names = ['cf-access-jwt-assertion', 'x-amzn-oidc-data', 'x-ms-client-principal', 'oidc_claims'];
  const headers = { ...Object.fromEntries(names.map((name) => [name, 'SECRET'])), 'accept-language': 'de' };
  await site.accessLine(await site.send('/forum/', { headers }));
  expect(traces(site)[0].headers).toEqual(
    expect.arrayContaining(['x-amzn-oidc-data: *', 'accept-language: de']),
  );
  expect(JSON.stringify(site.lines)).not.toContain('SECRET');
});

test('the names of a login form are traced, though the gateway sends on a copy of it', async () => {
  const { url } = await backend(membersApp().answer);
  const site = await gateway({
    log: { trace: 'request' },
    signIn: { secret: SECRET, app: 'forum' },
    apps: {
      forum: { path: '/forum', backend: url, access: { allow: 'anyone' }, identity: IDENTITY },
      wiki: { path: '/wiki', backend: url, identity: { form: '/login' } },
    },
  });
  const origin = { origin: site.url, 'sec-fetch-site': 'same-origin' };
  await site.accessLine(await visitor(site.url).post('/forum/login', { u: 'alice', p: 'wrong' }, origin));
  expect(traces(site).find(({ method }) => method === 'POST').fields).toEqual(['u', 'p']);
});
