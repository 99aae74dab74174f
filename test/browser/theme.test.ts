/** What a theme's or a design's own styles and scripts can count on, and the frame on phones and keyboards. */
import { describe, expect, test } from 'vitest';
import { painted, screenshot, useBrowser } from '../support/browser.ts';
import { forum, PAGE } from '../support/gateway.ts';
import { reply } from '../support/http.ts';

const open = useBrowser();
const PHONE = { viewport: { width: 390, height: 800 }, isMobile: true, hasTouch: true };
const STRICT = { 'content-security-policy': "default-src 'none'; script-src 'nonce-a' 'strict-dynamic'" };
const XHTML =
  '<html xmlns="http://www.w3.org/1999/xhtml"><head><title>App</title></head><body><p>Hi</p></body></html>';
const SCRIPT = `fetch('/notice.txt').then((reply) => reply.text()).then((text) => { document.getElementById('notice').textContent = text })`;
const CSS =
  ':root{--ink:rgb(1,2,3)} @font-face{font-family:Own;src:local("Liberation Mono")} #notice{color:var(--ink);font-family:Own}';
const MARKUP = '<p id="notice"></p><form action="/search"><input id="q" name="q" aria-label="Search"></form>';

const FRAMES = {
  theme: [
    { theme: 'theme' },
    {
      'theme/layout.liquid': `---\ntop: 100\nleft: 0\nstylesheet: own.css\n---\n<div style="position:fixed;top:0">${MARKUP}</div><script src="{{ 'own.js' | asset }}"></script>{{ content }}`,
      'theme/assets/own.css': CSS,
      'theme/assets/own.js': SCRIPT,
    },
  ],
  design: [
    { design: { from: 'design.html', content: 'main' } },
    {
      'design.html': `<!DOCTYPE html><meta charset="utf-8"><style>${CSS}</style>${MARKUP}<main></main><script>${SCRIPT}</script>`,
    },
  ],
};

async function show(answer, [site, files], options?) {
  const pages = { ...files, 'pages/notice.txt': 'From the site', 'pages/search.md': 'Results' };
  const gateway = await forum(answer, {}, { site: { ...site, pages: 'pages' } }, pages);
  const page = await open(options);
  await page.goto(`${gateway.url}/forum/`);
  await painted(page);
  return page;
}

describe.each(Object.entries(FRAMES))('in a %s', (_, frame) => {
  test.each([
    ['a page', reply(PAGE)],
    ['a page with a strict policy', reply(PAGE, STRICT)],
    ['XHTML', reply(XHTML, { 'content-type': 'application/xhtml+xml' })],
  ])(
    'around %s, :root and @font-face work, and a script finds its elements and the site',
    async (_, answer) => {
      const page = await show(answer, frame);
      const read = () =>
        page.evaluate(() => {
          const notice = document.body.shadowRoot.querySelector('#notice');
          const fonts = [...document.fonts].filter(({ status }) => status === 'loaded');
          return [notice.textContent, getComputedStyle(notice).color, fonts.length];
        });
      await expect.poll(read).toEqual(['From the site', 'rgb(1, 2, 3)', 1]);
    },
  );

  test("a search box sends UTF-8, and typing in it fires none of the app's shortcuts", async () => {
    const html =
      '<!DOCTYPE html><body><script>keys = 0; addEventListener("keydown", () => keys++, true)</script>';
    const page = await show(reply(html, { 'content-type': 'text/html; charset=iso-8859-1' }), frame);
    await page.locator('#q').pressSequentially('café');
    expect(await page.evaluate('keys')).toBe(0);
    await page.keyboard.press('Enter');
    await page.waitForURL('**/search?q=caf%C3%A9');
  });
});

test('on a phone, around an app with no viewport tag, the menu button keeps its size and the app its width', async () => {
  const page = await show(reply(PAGE), [{ menu: [{ title: 'Home', href: '/' }] }], PHONE);
  const { height } = await page.locator('.fold').boundingBox();
  const [scale, width] = await page.evaluate('[visualViewport.scale, document.documentElement.clientWidth]');
  await screenshot(page, 'phone-wide-app');
  expect(height * scale).toBeGreaterThanOrEqual(40);
  expect(width).toBe(980);
});

test('Escape in the folded menu puts the focus back on its button', async () => {
  const page = await show(reply(PAGE), [{ menu: [{ title: 'Home', href: '/' }] }], {
    viewport: PHONE.viewport,
  });
  await page.click('.fold');
  await page.focus('nav a');
  await page.keyboard.press('Escape');
  expect(await page.evaluate('document.body.shadowRoot.activeElement?.className')).toBe('fold');
});

test.each([
  ['locks scrolling', 'html,body{height:100%;margin:0;overflow:hidden} div{height:100%}'],
  ['is one fixed pane', 'div{position:fixed;inset:0;background:white}'],
])('the footer can be reached around an app that %s', async (_, css) => {
  const html = `<!DOCTYPE html><style>${css}</style><body><div id="pane"></div>`;
  const page = await show(reply(html), [{ attributes: { footer: 'Imprint' } }]);
  const [footer, pane] = [
    await page.locator('footer').boundingBox(),
    await page.locator('#pane').boundingBox(),
  ];
  expect(footer.y + footer.height).toBeLessThanOrEqual(900);
  expect(pane.y + pane.height).toBeLessThanOrEqual(footer.y + 1);
});

describe("a design's content element", () => {
  const DESIGN = [
    { design: { from: 'design.html', content: 'main' } },
    {
      'design.html':
        '<!DOCTYPE html><body style="margin:0"><header style="height:100px"></header><main style="width:800px;margin:auto;padding:10px"></main><footer style="height:50px">End</footer>',
    },
  ];
  const footerTop = async (page) => (await page.locator('footer').boundingBox()).y;

  test('is the window of an app that fills its window', async () => {
    const html = '<!DOCTYPE html><body><div id="pane" style="position:fixed;inset:0"></div>';
    const page = await show(reply(html), DESIGN);
    expect(await page.locator('#pane').boundingBox()).toEqual({ x: 350, y: 110, width: 800, height: 730 });
    expect([await page.evaluate('[innerWidth, innerHeight]'), await footerTop(page)]).toEqual([
      [800, 730],
      850,
    ]);
  });

  test('grows with a long page, which pushes the footer down', async () => {
    const page = await show(
      reply('<!DOCTYPE html><body style="margin:0"><div style="height:3000px"></div>'),
      DESIGN,
    );
    expect(await footerTop(page)).toBe(3120);
    await page.evaluate(() => document.querySelector('div').style.setProperty('height', '2000px'));
    await expect.poll(() => footerTop(page)).toBe(2120);
  });
});
