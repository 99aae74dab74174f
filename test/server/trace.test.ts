import { expect, test } from 'vitest';
import { forum } from '../support/gateway.ts';
import { multipart, reply } from '../support/http.ts';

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
