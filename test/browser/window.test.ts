import { describe, expect, test } from 'vitest';
import { onPlainHost, painted, ROOM, SPACE, useBrowser, visibleFrames } from '../support/browser.ts';
import { forum } from '../support/gateway.ts';
import { reply } from '../support/http.ts';

const open = useBrowser();
const TALL = '<div style="height:3000px"></div>';

function measure(page) {
  return page.evaluate(() => {
    const { x, y, width, height } = document.getElementById('x').getBoundingClientRect();
    const root = document.scrollingElement;
    return { x, y, width, height, scrolls: [root.scrollWidth > innerWidth, root.scrollHeight > innerHeight] };
  });
}

/** `#x` must have the same place and size in the frame as in a window the size of the space beside it. */
async function expectSameAsAlone(html, act, options = {}) {
  const site = await forum(reply(html));
  const boxes = [];
  for (const [url, viewport, room] of [
    [site.origin.url, { viewport: SPACE }, { left: 0, top: 0 }],
    [`${site.url}/forum/`, options, ROOM],
  ]) {
    const page = await open(viewport);
    if (options.init) await page.addInitScript(options.init);
    await page.goto(url);
    await act?.(page, room);
    await painted(page);
    const box = await measure(page);
    boxes.push({
      ...box,
      x: Math.round(box.x - room.left),
      y: Math.round(box.y - room.top),
      width: Math.round(box.width),
      height: Math.round(box.height),
    });
    if (room === ROOM) {
      expect(await page.locator('header').boundingBox()).toEqual({ x: 0, y: 0, width: 1500, height: 56 });
      expect(page.watched.errors).toEqual([]);
    }
  }
  expect(boxes[1]).toEqual(boxes[0]);
}

const styled = (css, body = '<div id="x">x</div>') => `<!DOCTYPE html><style>${css}</style><body>${body}`;
const scroll = (page) => page.evaluate(() => scrollTo(0, 1000));
const clickButton = (page) => page.click('#b');
const MENU =
  '<button id="b" style="margin:200px 300px">b</button><div id="x" style="position:absolute;display:none">menu</div>';
const PLACE_AT_BUTTON = `<script>b.onclick = () => { const r = b.getBoundingClientRect();
  Object.assign(x.style, { display: 'block', left: r.left + scrollX + 'px', top: r.bottom + scrollY + 'px' }) }</script>`;

describe('a box keeps its place and size', () => {
  test.each([
    ['when the app pads <html>', styled('html{padding:32px 0 0 10px}')],
    ['when the app resets all padding', styled('*{padding:0!important;margin:0!important}')],
    ['when <html> has a margin', styled('html{margin-top:32px!important}')],
    ['at full height', styled('html,body,#x{height:100%;margin:0}')],
    ['at full height in quirks mode', '<body><table id="x" width="100%" height="100%"><tr><td>x</table>'],
    ['fixed across the top', styled('#x{position:fixed;top:0;left:0;width:100%}')],
    ['fixed to the bottom right', styled('#x{position:fixed;right:5%;bottom:10px}')],
    [
      'fixed with !important offsets',
      styled('#x{position:fixed;top:0!important;left:0!important;width:100%!important}'),
    ],
    ['centred by percentages', styled('#x{position:fixed;top:50%;left:50%;width:40%;margin-left:-20%}')],
    ['absolute, filling the window', styled('#x{position:absolute;inset:10px}')],
    [
      'absolute under a positioned <html>',
      styled('html{position:relative;min-height:100%}#x{position:absolute;left:0;bottom:0;width:100%}'),
    ],
    ['absolute, at its static position', styled('#x{position:absolute}', '<p>a</p><div id="x">x</div>')],
    [
      'absolute in a positioned parent',
      styled('p{position:relative}#x{position:absolute;top:0;left:0}', '<p><b id="x">x</b>'),
    ],
    [
      'as a layer placed in the markup',
      '<body><div id="x" style="position:absolute;left:400px;top:300px">x</div>',
    ],
    ['sized in viewport units', styled('body{margin:0}#x{width:100vw;height:100vh}')],
    [
      'sized in viewport units inside calc() and a media rule',
      styled('@media screen{#x{width:20vw;height:calc(50vh - 10px)}}'),
    ],
    [
      'sized in viewport units inline',
      '<!DOCTYPE html><body><div id="x" style="width:20vw;height:50vh"></div>',
    ],
    [
      'under a width query that only the window meets',
      styled('#x{width:960px}@media (min-width:1400px){#x{width:1380px}}'),
    ],
    ['under a query for wide screens', styled('#x{width:50%}@media (min-width:90em){#x{width:30%}}')],
    [
      'in a flex body',
      styled('body{display:flex;justify-content:center;align-items:center;height:100vh;margin:0}'),
    ],
    ['in a grid body', styled('body{display:grid;grid-template-columns:1fr 1fr}', '<p>a</p><p id="x">x</p>')],
    ['in a centred body', styled('body{width:600px;margin:auto}')],
    ['in a transformed body', styled('body{transform:translateX(10px)}#x{position:fixed;top:0;left:0}')],
    ['in a right-to-left page', '<!DOCTYPE html><html dir="rtl"><body><span id="x">x</span>'],
    [
      'pinned by a script at load',
      `${styled('')}<script>x.style.cssText = 'position:fixed;top:0;left:0;right:0'</script>`,
    ],
    ['as a modal dialog', `${styled('', '<dialog id="x">x</dialog>')}<script>x.showModal()</script>`],
  ])('%s', (_, html) => expectSameAsAlone(html));

  test.each([
    ['sticky', styled('#x{position:sticky;top:0}', `<div id="x">x</div>${TALL}`), scroll],
    [
      'pinned on scroll',
      `${styled('', `<div id="x">x</div>${TALL}`)}<script>onscroll = () => { x.style.position = 'fixed'; x.style.top = 0 }</script>`,
      scroll,
    ],
    [
      'pinned by a class on scroll',
      `${styled('.on #x{position:fixed;top:0}', `<div id="x">x</div>${TALL}`)}<script>onscroll = () => { document.body.className = 'on' }</script>`,
      scroll,
    ],
    [
      'as the target of a link',
      styled('', `<a id="b" href="#x">b</a>${TALL}<div id="x">x</div>${TALL}`),
      clickButton,
    ],
    [
      'added later',
      `${styled('#x{position:fixed;inset:0}', '<button id="b">b</button>')}<script>b.onclick = () => b.insertAdjacentHTML('afterend', '<p id="x">x</p>')</script>`,
      clickButton,
    ],
    [
      'shown and slid in by a class',
      `${styled('#x{display:none;position:fixed;top:-90px;left:0}#x.on{display:block;top:0}', '<button id="b">b</button><p id="x">x</p>')}<script>b.onclick = () => { x.className = 'on' }</script>`,
      clickButton,
    ],
    ['as a menu at its button', styled('', MENU + PLACE_AT_BUTTON), clickButton],
    [
      'as a menu at its button, in a positioned body',
      styled('body{position:relative;margin:0}', MENU + PLACE_AT_BUTTON),
      clickButton,
    ],
    [
      'as a menu placed by summing offsets',
      styled(
        '',
        `${MENU}<script>b.onclick = () => Object.assign(x.style, { display: 'block', left: b.offsetLeft + 'px', top: b.offsetTop + 20 + 'px' })</script>`,
      ),
      clickButton,
    ],
    [
      'as a menu at the pointer',
      styled(
        '',
        `${MENU}<script>onclick = (e) => Object.assign(x.style, { display: 'block', left: e.pageX + 'px', top: e.pageY + 'px' })</script>`,
      ),
      (page, room) => page.mouse.click(room.left + 30, room.top + 20),
    ],
  ])('%s', (_, html, act) => expectSameAsAlone(html, act));

  test('in a browser without computedStyleMap', () =>
    expectSameAsAlone(styled('#x{position:fixed;bottom:0;left:10%;width:50%}'), undefined, {
      init: () => delete Element.prototype.computedStyleMap,
    }));
});

test.each([
  ['agrees with scripts for as long as the page fits', '1000px', 1000],
  ['follows the space once the page overflows', '1170px', 900],
])('a desktop breakpoint %s', async (_, wide, expected) => {
  const site = await forum(reply(styled(`#x{width:900px}@media (min-width:1200px){#x{width:${wide}}}`)));
  const page = await open({ viewport: { width: 1280, height: 700 } });
  await page.goto(`${site.url}/forum/`);
  await painted(page);
  expect((await measure(page)).width).toBe(expected);
});

test.each([
  ['its body', "document.body.replaceWith(new DOMParser().parseFromString(html, 'text/html').body)"],
  ['the whole document', 'document.open(); document.write(html); document.close()'],
])('the frame stays when a script replaces %s with a page that it fetched', (_, replace) => {
  const css = '#x{position:fixed;top:0;left:0;width:50%}';
  const first = `${styled(css, '<button id="b">b</button>')}<script>b.onclick = async () => {
    const html = await (await fetch('next')).text(); ${replace} }</script>`;
  return expectSameAsAlone(
    (request) => (request.url === '/next' ? styled(css) : first),
    async (page) => {
      await clickButton(page);
      await page.waitForSelector('#x');
      await page.waitForLoadState('networkidle');
      await page.waitForFunction(() =>
        [...document.querySelectorAll('link')].every((link) => link.rel !== 'stylesheet' || link.sheet),
      );
    },
  );
});

test('boxes are in place before the first paint, so nothing shifts', async () => {
  const site = await forum(
    reply(styled('#x{position:absolute;top:0;left:0;width:50%;height:80vh;background:red}')),
  );
  const page = await open();
  await page.goto(`${site.url}/forum/`);
  await painted(page);
  const shifts = await page.evaluate(() => {
    const observer = new PerformanceObserver(() => {});
    observer.observe({ type: 'layout-shift', buffered: true });
    return observer.takeRecords().length;
  });
  expect(shifts).toBe(0);
});

test('with scripts off, the frame shows and absolute boxes still clear it', async () => {
  const site = await forum(reply(styled('#x{position:absolute;top:0;left:0}')));
  const page = await open({ javaScriptEnabled: false });
  await page.goto(`${site.url}/forum/`);
  expect(await page.locator('#x').boundingBox()).toMatchObject({ x: ROOM.left, y: ROOM.top });
  expect(await page.locator('nav a').isVisible()).toBe(true);
});

test('the frame takes no room in an inner frame on plain HTTP, or in a pop-up window', async () => {
  const outer =
    "<!DOCTYPE html><iframe src=\"/inner\"></iframe><button onclick=\"window.open('/inner', 'p', 'width=1100,height=300')\">b</button>";
  const site = await forum(reply((req) => (req.url === '/' ? outer : styled('body{margin:0}'))));
  const page = await open();
  await page.goto(`${onPlainHost(site.url)}/forum/`);
  const [popUp] = await Promise.all([page.waitForEvent('popup'), page.click('body > button')]);
  await popUp.waitForLoadState();
  expect(site.seen[1].headers['sec-fetch-dest']).toBeUndefined();
  expect([await visibleFrames(page), await visibleFrames(popUp)]).toEqual([1, 0]);
  expect(await measure(page.frames()[1])).toMatchObject({ x: 0, y: 0 });
  expect(await measure(popUp)).toMatchObject({ x: 0, y: 0 });
});
