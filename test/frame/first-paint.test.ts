import { expect, test } from 'vitest';
import { forum, PAGE } from '../support/gateway.ts';
import { reply } from '../support/http.ts';

const DESIGN = {
  'site.html': '<!DOCTYPE html><link rel=stylesheet href=site.css><h1>Club</h1><main></main>',
  'site.css': 'h1{color:teal}',
};
const designed = () =>
  forum(reply(PAGE), {}, { site: { design: { from: 'site.html', content: 'main' } } }, DESIGN);
const scriptUrl = async (site) =>
  /\/_pseudoframe\/frame\.\w+\.js/.exec((await site.visit('/forum/')).text)[0];

test.each([
  ['a theme', () => forum(reply(PAGE))],
  ['a design', designed],
])('the head names every stylesheet of the frame, with %s', async (_, start) => {
  const [head, body] = (await (await start()).visit('/forum/')).text.split('</head>');
  const hrefs = (html, rel) =>
    [...html.matchAll(new RegExp(`<link rel="${rel}"[^>]* href="([^"]+)`, 'g'))].map(([, href]) => href);
  expect(hrefs(body, 'stylesheet')).not.toEqual([]);
  expect(hrefs(head, 'preload')).toEqual(hrefs(body, 'stylesheet'));
});

test('the script is the same in each coding, and smallest in Brotli', async () => {
  const site = await forum(reply(PAGE));
  const url = await scriptUrl(site);
  const replies = await Promise.all(
    ['gzip, br', 'gzip', 'identity'].map((codings) =>
      site.send(url, { headers: { 'Accept-Encoding': codings } }),
    ),
  );
  expect(replies.map(({ headers }) => headers['content-encoding'])).toEqual(['br', 'gzip', undefined]);
  expect(new Set(replies.map(({ text }) => text)).size).toBe(1);
  const [brotli, gzip] = replies.map(({ headers }) => Number(headers['content-length']));
  expect(brotli).toBeLessThan(gzip);
});

test("a site's script has only the parts that the site uses", async () => {
  const signIn = { secret: 'a secret that is long enough to seal sessions', htpasswd: { file: 'users' } };
  const sites = [
    await forum(reply(PAGE)),
    await designed(),
    await forum(reply(PAGE), { hideMount: true }),
    await forum(reply(PAGE), {}, { signIn, site: { access: { allow: 'anyone' } } }, { users: '' }),
  ];
  const parts = [];
  for (const site of sites) {
    const { text } = await site.send(await scriptUrl(site));
    parts.push(['pf-room', 'ancestorOrigins', 'session-ended'].filter((sign) => text.includes(sign)));
  }
  expect(parts.map((signs) => signs.join())).toEqual(['', 'pf-room', 'ancestorOrigins', 'session-ended']);
});
