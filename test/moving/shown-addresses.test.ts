import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LinkRewriter } from '../../src/rewrite/html/link-rewriter.ts';
import { feedRewriter } from '../../src/rewrite/xml.ts';
import { cuts, everyCut, inPieces, links, SEEDED, soup, urlMap } from '../support/rewrite.ts';

/** `@` stands where the backend's address is to become the site's. */
function expectMapped(create, written) {
  const text = written.replaceAll('@', 'http://app');
  for (const pieces of [[], everyCut(text)])
    expect(inPieces(create(), text, pieces)).toBe(written.replaceAll('@', 'https://site.test/forum'));
}

test.each([
  '<a href="@/t?a=1&amp;b=2" target="_blank">@/t?a=1&amp;b=2</a> http://app/prose',
  '<A HREF=@/a-long-address>\n  @/a-lo...ress</A>',
  '<a href="t">@</a>',
  '<a href="t">@/unclosed',
  '<a href="t">see http://app/</a><a name="t">http://app/</a><a href="t"></a>http://app/',
  '<input readonly="readonly" value="@/share"><input value="[url=@/t]@/t[/url]" readonly>',
  '<textarea readonly>&lt;img src="@/a.png"&gt;</textarea>',
  '<input readonly name="u" value="http://app/"><input value="http://app/">',
  '<textarea readonly name="t">http://app/</textarea><textarea>http://app/</textarea>',
  '<div contenteditable><a href="http://app/">http://app/</a></div>',
])('a page shows %s', (html) => expectMapped(() => new LinkRewriter(links()), html));

test.each([
  '<category domain="@/f/2">a</category><category scheme=\'@/tags\' term="/a"/>',
  '<generator uri="@/">a</generator><wfw:comment>@/c</wfw:comment>',
  '<description>&lt;a href=&quot;@/a&quot;&gt;@/a&lt;/a&gt; http://app/prose</description>',
  '<description><![CDATA[<a href="@/a">@/a</a>]]></description>',
  '<rss xmlns:app="http://app/ns" xmlns="http://app/">',
])('a feed shows %s', (xml) => expectMapped(() => feedRewriter(urlMap().toSite), xml));

test.each([
  ['wholly', encodeURIComponent],
  ['but for its slashes', (code) => encodeURI(code).replaceAll("'", '%27')],
  ['in lower case', (code) => encodeURIComponent(code).replace(/%../g, (one) => one.toLowerCase())],
  ['twice', (code) => encodeURIComponent(encodeURIComponent(code))],
])('a bookmarklet that is percent-encoded %s is mapped', (_, encode) => {
  const link = (address) =>
    `<a href="javascript:${encode(`open('${address}/?post='+location,"http://other.test/")`)}">Add</a>`;
  expect(new LinkRewriter(links()).write(link('http://app'), true)).toBe(link('https://site.test/forum'));
});

test("how a page is cut into chunks never changes a link's text", () => {
  const pieces = [
    '<a href="/a">',
    '<a href="#">',
    '<a href=b>',
    '<img src="/a">',
    '</a>',
    'http://app',
    '/',
    'h',
    ' ',
    '<',
  ];
  const shared = links();
  fc.assert(
    fc.property(soup(pieces), cuts, (html, at) => {
      expect(inPieces(new LinkRewriter(shared), html, at)).toBe(new LinkRewriter(shared).write(html, true));
    }),
    SEEDED,
  );
});
