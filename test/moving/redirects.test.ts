import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../src/config/load.ts';
import { Site } from '../../src/server/process/site.ts';
import { forum } from '../support/gateway.ts';
import { reply } from '../support/http.ts';
import { SEEDED } from '../support/rewrite.ts';

const url = 'https://www.test';
const answerTo = async (site, path, options?) => {
  const { status, headers } = await site.send(path, options);
  return `${status} ${headers.location ?? ''}`.trim();
};
const compile = (redirects, app = {}) => {
  const apps = { forum: { path: '/forum', backend: 'http://app/', ...app } };
  return new Site(parseConfig({ settings: { site: { url, redirects }, apps }, folder: '.' }));
};

describe('an old host name', () => {
  test.each([
    [{ host: 'forum.test' }, '/member.php?code=a%20b', '/forum/member.php?code=a%20b'],
    [{ host: 'Forum.test:8081' }, '/', '/forum/'],
    [{ baseUrl: 'http://forum.test/bb' }, '/bb/a?b', '/forum/a?b'],
    [{ aliases: 'https://forum.test' }, '//other.test/', '/forum//other.test/'],
  ])('of %j leads from %s into the mount', async (app, path, mapped) => {
    const site = await forum(undefined, app, { site: { url } });
    expect(await answerTo(site, path, { headers: { host: 'forum.test:8080' } })).toBe(`301 ${url}${mapped}`);
    expect(site.seen).toEqual([]);
  });

  test('keeps a post a post', async () => {
    const site = await forum(undefined, { host: 'forum.test' }, { site: { url } });
    expect(await answerTo(site, '/a', { body: 'a', headers: { host: 'forum.test' } })).toBe(
      `308 ${url}/forum/a`,
    );
  });

  test("leads to an app's own siteHost", async () => {
    const site = await forum(undefined, { host: 'forum.test', siteHost: 'talk.test' }, { site: { url } });
    expect(await answerTo(site, '/a', { headers: { host: 'forum.test' } })).toBe(
      '301 https://talk.test/forum/a',
    );
  });

  test.each([
    ["the site's own", { host: 'www.test' }, { url }],
    ['a siteHost', { host: 'forum.test', siteHost: 'forum.test' }, { url }],
    ['localhost', { host: 'localhost' }, { url }],
    ['any name on a site with no url', { host: 'forum.test' }, {}],
  ])('is never %s', async (_, app, settings) => {
    const site = await forum(undefined, app, { site: settings });
    expect(await answerTo(site, '/forum/a', { headers: { host: app.host } })).toBe('200');
  });
});

describe('site.redirects', () => {
  test('send a path on, with the rest of it and the query', async () => {
    const redirects = [
      { from: '/phpBB2', to: '/forum' },
      { from: '/phpBB2/faq.php', to: '/forum/help?topic=faq#top', status: 302 },
      { from: '/forum/old', to: '/forum/new/' },
      { from: '/~ann/café', to: 'https://ann.test' },
      { from: '/home', to: '/' },
    ];
    const site = await forum(undefined, {}, { site: { redirects } });
    const expected = {
      '/phpBB2': '301 /forum',
      '/phpBB2/viewtopic.php?t=1&a=%2F': '301 /forum/viewtopic.php?t=1&a=%2F',
      '/phpBB2/faq.php?lang=de': '302 /forum/help?topic=faq&lang=de#top',
      '/phpBB22': '404',
      '/forum/old': '301 /forum/new/',
      '/forum/old/a': '301 /forum/new/a',
      '/%7Eann/caf%c3%a9/a': '301 https://ann.test/a',
      '/home//other.test/': '301 /other.test/',
      '/home/\\other.test/': '301 /other.test/',
    };
    for (const [path, answer] of Object.entries(expected))
      expect(await answerTo(site, path), path).toBe(answer);
    expect(await answerTo(site, '/phpBB2/post.php', { body: 'a' })).toBe('308 /forum/post.php');
  });

  test("from / takes only what neither a mount nor the site's files hold", async () => {
    const settings = { site: { pages: 'pages', redirects: { from: '/', to: '/forum' } } };
    const site = await forum(undefined, {}, settings, { 'pages/about.md': '# About' });
    const answers = await Promise.all(
      ['/', '/a.php?t=1', '/forum/', '/about'].map((path) => answerTo(site, path)),
    );
    expect(answers).toEqual(['301 /forum', '301 /forum/a.php?t=1', '200', '200']);
  });

  test("work for an old link in a member's post", async () => {
    const redirects = [{ from: '/phpBB2', to: '/forum' }];
    const site = await forum(reply('<a href="http://www.test/phpBB2/a">'), {}, { site: { redirects } });
    const headers = { host: 'www.test', referer: 'http://www.test/forum/' };
    expect((await site.send('/forum/', { headers })).text).toContain('"http://www.test/phpBB2/a"');
    expect(await answerTo(site, '/phpBB2/a', { headers })).toBe('301 /forum/a');
  });

  test('never leave the origin that `to` names', () => {
    const targets = ['/', '/new', 'https://other.test'];
    const { redirects } = compile(targets.map((to, index) => ({ from: `/${index}`, to })));
    const rest = fc.array(fc.constantFrom('/', '\\', '.', '@', 'x.test', '%2f', '%09', ':', '#'), {
      maxLength: 6,
    });
    fc.assert(
      fc.property(fc.nat(2), rest, (index, parts) => {
        const { location } = redirects.find('www.test', `/${index}/${parts.join('')}`);
        expect(new URL(location, url).origin).toBe(new URL(targets[index], url).origin);
      }),
      SEEDED,
    );
  });

  test.each([
    ['/a -> /b -> /a', { '/a': '/b', '/b': '/a' }],
    ['/a -> /a/b -> /a/b/b', { '/a': '/a/b' }],
    ['/b/c -> /a/c -> /b/c', { '/a': '/b', '/b/c': '/a/c' }],
    ['/forum -> /forum/ -> /forum/', { '/forum': `${url}/forum/` }],
    ['/forum/x -> http://forum.test/x -> /forum/x', { '/forum/x': 'http://forum.test/x' }],
  ])('are refused for the loop %s', (loop, rules) => {
    const redirects = Object.entries(rules).map(([from, to]) => ({ from, to }));
    expect(() => compile(redirects, { host: 'forum.test' })).toThrow(`a loop: ${loop}`);
  });

  test('may form a chain', () => {
    const { redirects } = compile([
      { from: '/a', to: '/b' },
      { from: '/b', to: '/forum' },
    ]);
    expect(redirects.find('www.test', '/a/x').location).toBe('/b/x');
  });
});
