/**
 * Runs a small design as a plain page, and then as the site's design around an app. A case has:
 *
 * - `html`: the design. In the plain page, the app's markup stands in place of `APP`, which `#content` must hold.
 * - `app`: that markup, and `appHead`, which only the app's own page has. It is a long page unless given.
 * - `files` beside the design, by their paths. `OTHER_ORIGIN` stands for the same files on another origin.
 * - `site`, `mount`: more of the site's settings, and the app's path.
 * - `at`: a query or a fragment to arrive at. `size`: the window's. `engines`: those that can run the case.
 * - `act(visitor)`: what the visitor does. It has a tab's methods, whose selectors find the design's elements too.
 * - `boxes`: selectors, `#x` unless given. Of each, the place in the window, the text, and whether a click reaches it.
 * - `probe(find)`: runs in the page, and gives whatever else must agree.
 * - `shows`: part of what is observed in the plain page, so that a case cannot agree by doing nothing.
 *
 * The focus and the address's fragment are compared too.
 */
import { contentType } from 'mime-types';
import { expect } from 'vitest';
import { gateway } from '../../support/gateway.ts';
import { backend } from '../../support/http.ts';
import { differences, ROOM_SIZE, useEngines } from './compare.ts';

const LONG_APP = '<div id="app" style="height:2000px">app</div>';

/** A design with a header and a footer. `before` and `after` stand on either side of the content element. */
export const design = (css, before = '<div id="x">x</div>', after = '') =>
  `<!DOCTYPE html><meta charset="utf-8"><style>body{margin:0}${css}</style><body>${before}<main id="content">APP</main>${after}`;

/** Runs in the page. */
function find(selector) {
  return document.body.shadowRoot?.querySelector(selector) ?? document.querySelector(selector);
}

/** Runs in the page. Waits for the boxes to come to rest. */
async function observe(real, find, selectors, probe) {
  const describe = (element) => {
    if (!element || real.rects(element).length === 0) return 'not shown';
    const { x, y, width, height } = real.rect(element);
    const point = [x + width / 2, y + Math.min(height / 2, 10)];
    const root = element.getRootNode();
    const hit = root === document ? real.elementAt(...point) : root.elementFromPoint(...point);
    return { x, y, width, height, text: element.textContent, reached: element.contains(hit) };
  };
  const boxesNow = () => Object.fromEntries(selectors.map((one) => [one, describe(find(one))]));
  await real.until(async () => {
    const before = JSON.stringify(boxesNow());
    await real.painted();
    return before === JSON.stringify(boxesNow());
  }, 'the page to come to rest');
  const focused = document.body.shadowRoot?.activeElement ?? document.activeElement;
  const focus = focused.matches('[tabindex="-1"]') ? '' : focused.id;
  return { ...boxesNow(), focus, hash: location.hash, probe: await probe?.(find) };
}

/** A tab whose selectors are looked for in the design first. `waitFor` gives its function `find`. */
function visitorOf(tab) {
  const point = (target) =>
    typeof target === 'string'
      ? tab.waitFor(
          `((one) => one && real.rects(one).length > 0 && real.rect(one))((${find})(${JSON.stringify(target)}))`,
        )
      : target;
  return Object.assign(Object.create(tab), {
    click: async (target) => tab.click(await point(target)),
    hover: async (target) => tab.hover(await point(target)),
    waitFor: (test) => tab.waitFor(`(${test})(${find})`),
    /** Scrolls the real page, whatever the app's scripts are told. */
    scroll: (top) =>
      tab.evaluate((y) => {
        const lender = document.documentElement.appendChild(document.createElement('iframe'));
        lender.contentWindow.scrollTo.call(window, { top: y, behavior: 'instant' });
        lender.remove();
        return real.painted();
      }, top),
  });
}

/** Returns the addresses of the plain page and of the app in the design. */
async function serve({ html, app = LONG_APP, appHead = '', files = {}, site = {}, mount = '/app' }) {
  const pages = {};
  const answer = (all) => (request, response) => {
    const name = new URL(request.url, 'http://backend').pathname.slice(1);
    const body = all()[name];
    if (body === undefined) return response.writeHead(404).end();
    const type = contentType(name.split('/').at(-1)) || contentType('html');
    response.writeHead(200, { 'content-type': type, 'access-control-allow-origin': '*' });
    response.end(body);
  };
  const plain = await backend(answer(() => pages));
  const other = plain.url.replace('127.0.0.1', 'localhost');
  const own = Object.fromEntries(
    Object.entries({ ...files, 'design.html': html }).map(([name, body]) => [
      name,
      typeof body === 'string' ? body.replaceAll('OTHER_ORIGIN', other) : body,
    ]),
  );
  Object.assign(pages, own, { '': own['design.html'].replace('APP', () => app) });
  const appPage = `<!DOCTYPE html><meta charset="utf-8">${appHead}<body style="margin:0">${app}`;
  const behind = await backend(answer(() => ({ '': appPage })));
  const { url } = await gateway(
    {
      site: { design: { from: 'design.html', content: '#content' }, ...site },
      apps: { app: { path: mount, backend: behind.url } },
    },
    own,
  );
  return [`${plain.url}/`, `${url}${mount.replace(/\/?$/, '/')}`];
}

async function run(tab, { act, at = '', boxes = ['#x'], probe, size = ROOM_SIZE }, url) {
  try {
    await tab.open(url + at, size);
    await tab.waitFor(() => !document.body.shadowRoot || real.box('body >> pf-room'));
    await act?.(visitorOf(tab));
    return await tab.evaluate(`(${observe})(real, ${find}, ${JSON.stringify(boxes)}, ${probe})`);
  } catch (error) {
    await tab.screenshot(`comparison-${tab.engine}`);
    throw new Error(`${url}: ${error.message}`);
  } finally {
    // The next page must not find the mouse on one of its controls.
    if (act) await tab.hover({ x: 1, y: 1 });
  }
}

/** Returns a function that runs a case in every engine, and gives the differences by engine. */
export function useDesignComparison() {
  const inEngines = useEngines();
  return async (one) => {
    const [plain, framed] = await serve(one);
    const compareIn = async (tab) => {
      const alone = await run(tab, one, plain);
      expect(alone, `${tab.engine}, as a plain page`).toMatchObject(one.shows ?? {});
      return [tab.engine, differences(alone, await run(tab, one, framed))];
    };
    const found = await inEngines(compareIn, one.engines);
    return Object.fromEntries(found.filter(([, list]) => list.length > 0));
  };
}
