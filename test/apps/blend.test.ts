/** The lab's apps in three unlike designs, each page compared with itself unblended. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compareBlended, readPage } from '../support/blend.ts';
import { useBrowser } from '../support/browser.ts';
import { forum, gateway } from '../support/gateway.ts';
import { reply } from '../support/http.ts';
import { LAB, LAB_APPS } from './lab.ts';

const open = useBrowser();

const DESIGN = { from: 'index.html', content: '#content' };
const designOf = (css) => ({
  'index.html': `<!DOCTYPE html><style>body{margin:0}${css}</style><header>Our club</header><div id="content"></div>`,
  'font.ttf': readFileSync('/usr/share/fonts/truetype/liberation/LiberationSerif-Regular.ttf'),
});
const WEB_FONT = '@font-face{font-family:Club;src:url(font.ttf)}';
const DESIGNS = {
  brick: { link: '#7a2e1d', font: 'Club', css: WEB_FONT },
  cream: { link: '#2f6b3a', font: 'sans-serif', css: 'html{background:#f8f3e3}' },
  dark: { link: '#d98cff', font: 'system-ui', css: 'html{background:#15151a;color:#eee}' },
};
const PAGES = {
  roundcube: ['/?_task=login', 'cream'],
  dokuwiki: ['/doku.php?id=start', 'dark'],
  mediawiki: ['/index.php?title=Main_Page', 'brick'],
  gitweb: ['/?p=demo.git;a=summary', 'cream'],
  adminer: ['/', 'brick'],
};

function siteWith(app, design, blend) {
  const { link, font, css } = DESIGNS[design];
  const files = designOf(`${css}a{color:${link}}body{font-family:${font}}`);
  return gateway({ site: { design: DESIGN }, apps: { [app]: { ...LAB_APPS[app], blend } } }, files);
}

test.each(Object.keys(PAGES))(
  "%s takes a design's font and hue, and loses no contrast or control",
  async (app) => {
    const [[path, design], page] = [PAGES[app], await open()];
    const read = async (blend) => {
      await page.goto((await siteWith(app, design, blend)).url + LAB[app].path + path);
      return readPage(page);
    };
    const result = compareBlended(await read(false), await read(true), DESIGNS[design]);
    expect(result).toMatchObject({ fainter: [], smaller: [], lost: [] });
    expect(result.inFont / result.characters).toBeGreaterThan(0.9);
    // The others are links that mean something by their colour, such as those to missing pages.
    expect(result.otherLinks.length).toBeLessThanOrEqual(result.links / 4);
  },
);

test("the design's web font loads in a page and its inner frame, under a policy that admits no font", async () => {
  const link = '<!DOCTYPE html><link rel="stylesheet" href="a.css">';
  const answer = (req, res) => {
    const headers = { 'content-security-policy': "default-src 'none'; style-src 'self'; frame-src 'self'" };
    if (req.url === '/a.css') return reply('b{font-size:0}', { 'content-type': 'text/css' })(req, res);
    reply(
      `${link}<p>Text<b>hidden</b></p>${req.url === '/' ? '<iframe src="inner"></iframe>' : ''}`,
      headers,
    )(req, res);
  };
  const site = await forum(
    answer,
    { blend: true },
    { site: { design: DESIGN } },
    designOf(`${WEB_FONT}#content{font-family:Club}`),
  );
  const page = await open();
  await page.goto(`${site.url}/forum/`);
  for (const frame of [page.mainFrame(), page.frame({ url: /inner/ })]) {
    const seen = await frame.evaluate(async () => {
      const hidden = document.querySelector('b').offsetWidth;
      return [hidden, [...(await document.fonts.ready)].map(({ family, status }) => `${family} ${status}`)];
    });
    expect(seen).toEqual([0, expect.arrayContaining(['Club loaded'])]);
  }
});

test('what a member writes in a rich-text editor is saved as without blend', async () => {
  const editor = `<!DOCTYPE html><style>body{font:14px Arial;color:#234}a{color:#105289}</style>
    <div contenteditable><p>One <a href="#a">link</a></p><p>Two <span style="color:#105289">blue</span></p></div>`;
  const page = await open();
  const saved = async (blend) => {
    const site = await forum(
      reply(editor),
      { blend },
      { site: { colors: { accent: '#7a2e1d' }, font: 'serif' } },
    );
    await page.goto(`${site.url}/forum/`);
    await page.click('[contenteditable] span');
    for (const key of ['Home', 'Backspace', 'x', 'End', 'Enter', 'y']) await page.keyboard.press(key);
    return page.innerHTML('[contenteditable]');
  };
  const plain = await saved(false);
  expect([plain, await saved(true)]).toEqual([expect.stringContaining('xTwo'), plain]);
});
