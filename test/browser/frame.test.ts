import { describe, expect, test } from 'vitest';
import { encodeText } from '../../src/rewrite/codec.ts';
import { onPlainHost, painted, screenshot, useBrowser, visibleFrames } from '../support/browser.ts';
import { forum, PAGE } from '../support/gateway.ts';
import { reply } from '../support/http.ts';

const open = useBrowser();
const MENU = [
  { title: 'Home', href: '/' },
  { title: 'Café 日本', children: [{ title: 'Forum', href: '/forum/' }] },
];

async function show(answer, { site = {}, app = {}, options = {}, address = (url) => url } = {}) {
  const gateway = await forum(answer, app, { site: { title: 'Riverside', menu: MENU, ...site } });
  const page = await open(options);
  await page.goto(`${address(gateway.url)}/forum/`);
  return { ...gateway, page };
}

const style = (page, selector, name) =>
  page
    .locator(selector)
    .first()
    .evaluate((one, key) => getComputedStyle(one)[key], name);

test("the app's CSS does not reach the frame, nor the frame's the app", async () => {
  const css =
    '<style>a,nav,header,div{display:none!important}*{font-size:40px!important;color:red!important;letter-spacing:9px}</style>';
  const { page } = await show(reply(`<!DOCTYPE html>${css}<body dir="rtl"><ul><li>Item</li></ul>`));
  expect(await page.locator('nav a[aria-current]').boundingBox()).toMatchObject({
    x: 10,
    width: 179,
    height: 36,
  });
  expect(await style(page, 'nav a', 'letterSpacing')).toBe('normal');
  expect(await style(page, 'body > ul', 'listStyleType')).toBe('disc');
  expect(
    await page.evaluate(() => [
      document.body.children.length,
      document.links.length,
      document.scripts.length,
    ]),
  ).toEqual([1, 0, 0]);
});

test('the keyboard reaches the skip link first, and it leads to the content', async () => {
  const { page } = await show(reply('<!DOCTYPE html><body><a id="first" href="/x">First</a>'));
  await page.keyboard.press('Tab');
  expect((await page.locator('.skip').boundingBox()).y).toBeGreaterThan(0);
  await page.keyboard.press('Enter');
  await page.keyboard.press('Tab');
  expect(await page.evaluate(() => [document.activeElement.id, location.href.includes('#')])).toEqual([
    'first',
    false,
  ]);
});

test('on a phone the menu folds into a button, and Escape closes it', async () => {
  const { page } = await show(reply(PAGE), { options: { viewport: { width: 390, height: 800 } } });
  expect(await page.locator('nav').isVisible()).toBe(false);
  expect((await page.locator('body > p').boundingBox()).x).toBe(8);
  await page.getByRole('button', { name: 'Menu' }).click();
  expect(await page.locator('nav a[aria-current]').isVisible()).toBe(true);
  await screenshot(page, 'menu-phone');
  await page.keyboard.press('Escape');
  expect(await page.locator('nav').isVisible()).toBe(false);
});

test('the frame follows dark mode, and is not printed', async () => {
  const { page } = await show(reply(PAGE));
  const light = await style(page, 'nav', 'backgroundColor');
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await style(page, 'nav', 'backgroundColor')).not.toBe(light);
  await page.emulateMedia({ media: 'print' });
  expect(await visibleFrames(page)).toBe(0);
  expect((await page.locator('body > p').boundingBox()).x).toBe(8);
});

test('a top bar takes no room at the side, and opens its nested entries', async () => {
  const { page } = await show(reply(PAGE), { site: { menuPosition: 'top', sizes: { header: 64 } } });
  const room = await page.evaluate(() =>
    ['top', 'left'].map((side) =>
      getComputedStyle(document.documentElement).getPropertyValue(`--frame-${side}`),
    ),
  );
  expect(room).toEqual(['64px', '0px']);
  await page.hover('text=Café 日本');
  await page.hover('nav a[aria-current]');
  await screenshot(page, 'menu-top');
});

test.each([
  ['in a header', { 'content-security-policy': "default-src 'none'" }, ''],
  [
    'with a nonce and strict-dynamic',
    { 'content-security-policy': "script-src 'nonce-a' 'strict-dynamic'; style-src 'nonce-a'" },
    '',
  ],
  ['in a meta tag', {}, `<meta http-equiv="Content-Security-Policy" content="default-src 'none'">`],
  [
    'twice',
    { 'content-security-policy': ["script-src 'none'", "style-src 'none'; script-src 'nonce-a'"] },
    '',
  ],
])('the frame works under a CSP %s, which still binds the app', async (_, headers, meta) => {
  const { page } = await show(
    reply(`<!DOCTYPE html><head>${meta}<script>document.title = 'ran'</script></head><body><p>x`, headers),
  );
  expect(await page.locator('header').boundingBox()).toMatchObject({ y: 0, height: 56 });
  expect(
    await page.evaluate(() => [new Request('/x').url.replace(location.origin, ''), document.title]),
  ).toEqual(['/forum/x', '']);
  expect(page.watched.errors.filter((error) => !/inline script|favicon/.test(error))).toEqual([]);
});

test.each([
  ['windows-1251', 'text/html; charset=windows-1251', '', 'Привет'],
  ['windows-1252', 'text/html', '<meta charset="iso-8859-1">', 'Grüße'],
  [
    'Shift_JIS',
    'text/html',
    '<meta http-equiv="Content-Type" content="text/html; charset=Shift_JIS">',
    '表示ソ',
  ],
  ['ISO-2022-JP', 'text/html; charset=ISO-2022-JP', '', '実況七'],
])(
  'a page in %s keeps its encoding, and its form posts the same bytes',
  async (encoding, type, meta, word) => {
    const html = `<script></script>${meta}<body><form method="post" action="/save"><input name="w" value="${word}"><button id="b">b</button></form>`;
    const { page, seen, origin } = await show(
      reply(Buffer.from(encodeText(html, encoding), 'latin1'), { 'content-type': type }),
    );
    expect(await page.evaluate(() => document.characterSet)).toBe(encoding);
    expect(await page.locator('nav').textContent()).toContain('Café 日本');
    expect(await page.inputValue('[name=w]')).toBe(word);
    await Promise.all([page.waitForURL(/\/forum\/save/), page.click('#b')]);
    await page.goto(origin.url);
    await Promise.all([page.waitForURL(/save/), page.click('#b')]);
    const [framed, alone] = seen.filter(({ method }) => method === 'POST').map(({ body }) => body.toString());
    expect(framed).toBe(alone);
  },
);

test('XHTML with an internal subset stays well-formed, and is framed', async () => {
  const xhtml = `<?xml version="1.0"?>\n<!DOCTYPE html [<!ENTITY nbsp "&#xA0;">]>
<html xmlns="http://www.w3.org/1999/xhtml"><head><title/></head><body><p>a&nbsp;b</p></body></html>`;
  const { page } = await show(reply(xhtml, { 'content-type': 'application/xhtml+xml' }));
  expect(await page.locator('parsererror').count()).toBe(0);
  await expect.poll(() => page.locator('header').boundingBox()).toMatchObject({ height: 56 });
});

test("a <base> on another host takes neither the frame's assets nor its links", async () => {
  const { page, url } = await show(
    reply('<!DOCTYPE html><base href="http://elsewhere.test:1/" target="_blank"><body>x'),
  );
  expect(await page.locator('header').boundingBox()).toMatchObject({ height: 56 });
  await page.click('nav a:text("Home")');
  await page.waitForURL(`${url}/`);
});

describe.each([
  ['loopback', (url) => url],
  ['plain HTTP', onPlainHost],
])('the shell on %s', (_, address) => {
  const FRAMESET = (title) =>
    `<html><head><title>${title}</title></head><frameset cols="200,*"><frame name="side" src="/side"><frame name="main" src="/main"></frameset></html>`;
  const PAGES = {
    '/': FRAMESET('First'),
    '/second': FRAMESET('Second'),
    '/side': `<body><a id="top" href="/second" target="_top">t</a> <a id="named" href="#" onclick="top.main.location = '/other'">n</a>`,
    '/main': '<title>Main</title><body><a id="next" href="/other?a=1">Main</a>',
  };
  const answer = (req, res) => {
    const deny = { 'x-frame-options': 'deny', 'content-security-policy': "frame-ancestors 'none'" };
    reply(PAGES[req.url] ?? '<title>Other</title><body>Other', /^\/(second)?$/.test(req.url) ? deny : {})(
      req,
      res,
    );
  };

  test('holds a frameset once, and a link to _top does not nest frames', async () => {
    const { page, seen } = await show(answer, { address });
    await expect.poll(() => page.title()).toBe('First');
    expect(await page.locator('iframe').boundingBox()).toEqual({ x: 200, y: 56, width: 1300, height: 844 });
    await page.frame('side').click('#named');
    await page.frame('main').waitForURL(/\/forum\/other$/);
    await page.frame('side').click('#top');
    await expect.poll(() => page.title()).toBe('Second');
    await page.waitForLoadState();
    expect([new URL(page.url()).pathname, page.frames().length, await visibleFrames(page)]).toEqual([
      '/forum/second',
      4,
      1,
    ]);
    expect(seen.filter(({ url }) => url.includes('pseudoframe'))).toEqual([]);
  });

  test('keeps the address bar and the title in step with an app that is held in it', async () => {
    const { page, url } = await show(answer, { address, app: { frame: 'iframe' } });
    await page.goto(`${address(url)}/forum/main`);
    await page.frameLocator('iframe').locator('#next').click();
    await expect.poll(() => page.title()).toBe('Other');
    expect([page.url(), await visibleFrames(page)]).toEqual([`${address(url)}/forum/other?a=1`, 1]);
    await page.evaluate(() => history.back());
    await expect.poll(() => page.url()).toBe(`${address(url)}/forum/main`);
  });
});

test('a page that breaks out of frames does not reload the shell for ever', async () => {
  const buster =
    '<title>Buster</title><script>if (top != self) top.location = self.location</script><body>Buster';
  const { page, seen } = await show(reply(buster), { app: { frame: 'iframe' } });
  await page.waitForLoadState('networkidle');
  expect(await page.title()).toBe('Buster');
  expect(seen.filter(({ url }) => url === '/').length).toBe(2);
});

test('a page with no scripts or stylesheets is painted before any file of ours comes, and then stays as it is', async () => {
  const site = await forum(
    reply('<table height="100%"><td><h1>Minutes</h1><a href="/next">Next</a></table>'),
  );
  // The menu folds at this width only if the room's own media query is taken for the app's.
  const page = await open({ viewport: { width: 1100, height: 700 } });
  const boxes = () => Promise.all(['header', 'nav', 'h1'].map((name) => page.locator(name).boundingBox()));
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  await page.route('**/_pseudoframe/**', (route) => released.then(() => route.continue()));
  await page.goto(`${site.url}/forum/`, { waitUntil: 'commit' });
  await page.waitForFunction(() => performance.getEntriesByName('first-contentful-paint').length > 0);
  const first = await boxes();
  expect(first[2].x).toBeGreaterThan(200);

  release();
  await page.waitForLoadState();
  await painted(page);
  expect(await boxes()).toEqual(first);
  expect(await page.evaluate(() => [innerWidth, document.scripts.length])).toEqual([900, 0]);
  await page.getByText('Next').click();
  await page.waitForURL('**/next');
  expect(await boxes()).toEqual(first);
});
