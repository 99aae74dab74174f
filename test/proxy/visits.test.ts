import { expect, test } from 'vitest';
import { forum } from '../support/gateway.ts';

async function believed(headers) {
  const site = await forum(undefined, {}, { trustedProxies: '127.0.0.1' });
  await site.send('/forum/', { headers: { host: 'site.test', ...headers } });
  const seen = site.seen[0].headers;
  return `${seen['x-real-ip']} ${seen['x-forwarded-proto']}://${seen['x-forwarded-host']}`;
}

const FORGED = 'for=192.0.2.66;host=evil.test;proto=https';

test.each([
  [{ 'x-forwarded-for': '192.0.2.1', forwarded: FORGED }, '192.0.2.1 http://site.test'],
  [{ 'x-real-ip': '192.0.2.1', forwarded: FORGED }, '192.0.2.1 http://site.test'],
  [{ 'x-forwarded-proto': 'http', forwarded: FORGED }, '127.0.0.1 http://site.test'],
  [{ forwarded: `${FORGED}, for=192.0.2.1` }, '192.0.2.1 http://site.test'],
  [{ forwarded: 'for="[2001:db8::1]:80"; Host="a.test";proto=https' }, '2001:db8::1 https://a.test'],
  [{ forwarded: 'for=192.0.2.66, proto=https' }, '127.0.0.1 https://site.test'],
])("one family of a trusted proxy's headers is believed, never a mixture: %j", async (headers, expected) => {
  expect(await believed(headers)).toBe(expected);
});

test('TRACE is refused, because a backend would echo the secrets added to it', async () => {
  const site = await forum(undefined, { headers: { request: { set: { 'X-Gate': 'SECRET' } } } });
  const { status, headers } = await site.send('/forum/', { method: 'TRACE' });
  expect([status, site.seen.length]).toEqual([405, 0]);
  expect(headers.allow).toContain('POST');
});

test('a Connection header that is mostly spaces still names its hop-by-hop headers', async () => {
  const site = await forum();
  await site.send('/forum/', { headers: { connection: `a${' '.repeat(30_000)}b , x-hop`, 'x-hop': '1' } });
  expect(site.seen[0].headers).not.toHaveProperty('x-hop');
});
