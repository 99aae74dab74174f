import { describe, expect, test } from 'vitest';
import { gateway } from '../support/gateway.ts';
import { backend } from '../support/http.ts';

/** An app at /forum that sets what it is told to. With `nested`, another app below it makes its cookies renamed. */
async function site({ nested = false, base = '' } = {}) {
  let next = [];
  const origin = await backend((_req, res) => res.setHeader('set-cookie', next).end());
  const apps = {
    forum: { path: '/forum', backend: origin.url + base },
    ...(nested && { chat: { path: '/forum/chat', backend: origin.url } }),
  };
  const running = await gateway({ apps });
  return {
    ...running,
    async sets(...lines) {
      next = lines;
      return (await running.send('/forum/')).headers['set-cookie'] ?? [];
    },
    async receives(cookie) {
      await running.send('/forum/', { headers: { cookie } });
      return origin.seen.at(-1).headers.cookie;
    },
  };
}

describe('clearing the cookie of a former address leaves the live one', () => {
  const LIVE = 'sid=new; Path=/';
  test.each([
    'sid=; Path=/; Domain=.old.test; Max-Age=0',
    'sid=deleted; expires=Thu, 01-Jan-1970 00:00:01 GMT; path=/; domain=old.test',
  ])('%s', async (deletion) => {
    const { sets } = await site();
    expect(await sets(LIVE, deletion)).toEqual(['sid=new; Path=/forum']);
    expect(await sets(deletion)).toEqual([]);
  });

  test('two paths that both become the mount', async () => {
    const { sets } = await site({ base: '/bb' });
    expect(await sets('sid=new; Path=/bb', 'sid=; Path=/; Max-Age=0')).toEqual(['sid=new; Path=/forum']);
  });

  test.each(['', '; Domain=.old.test'])('but a logout still logs out%s', async (domain) => {
    const logout = `sid=; Path=/${domain}; Max-Age=0`;
    const fresh = await site();
    expect(await fresh.sets(logout)).toEqual(['sid=; Path=/forum; Max-Age=0']);
    await fresh.sets(LIVE + domain);
    expect(await fresh.sets(logout)).toEqual(['sid=; Path=/forum; Max-Age=0']);
    expect(await fresh.sets(LIVE + domain, logout)).toHaveLength(2);
  });
});

describe('where cookies are renamed', () => {
  test.each(['=x', 'x'])('one with no name comes back as it does alone: %s', async (cookie) => {
    const { sets, receives } = await site({ nested: true });
    const [stored] = await sets(cookie);
    expect([stored, await receives(`${stored}; pf~forum~a=1`)]).toEqual(['pf~forum~=x', 'x; a=1']);
  });

  test('one with no name in the earlier form is still read', async () => {
    expect(await (await site({ nested: true })).receives('pf~forum~x')).toBe('x');
  });

  test('one that the tag makes too long for a browser is named in a warning, once', async () => {
    const { sets, lines } = await site({ nested: true });
    await sets(`fits=${'x'.repeat(4096 - 'pf~forum~fits'.length)}`, `big=${'x'.repeat(4090)}`);
    await sets(`big=${'x'.repeat(4090)}`);
    expect(lines.filter((line) => line.level === 40)).toMatchObject([
      { app: 'forum', msg: expect.stringContaining('"big"') },
    ]);
  });
});

test("a cookie with no name cannot pose as another app's", async () => {
  expect(await (await site()).sets('=pf~mail~sid=1')).toEqual(['pf~forum~=pf~mail~sid=1']);
});
