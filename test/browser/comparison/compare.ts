/**
 * Runs a case alone, in a window the size of the room, and then framed. A case has:
 *
 * - `html`: the page. `/lib/` is the libraries' `node_modules`. Also `headers`, and more `files` by their paths.
 *   `HERE` stands for the page's own folder, from the root of the app.
 * - `hideMount`: the app has that setting.
 * - `act(tab, at)`: what the visitor does. `at(x, y)` is a point of the app's window.
 * - `boxes`: selectors, `#x` unless given. Each must come to be rendered, and is measured.
 *
 * What the page's own script leaves in `window.seen` is compared too, and so is how far the page scrolls.
 */
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { contentType } from 'mime-types';
import { pino } from 'pino';
import send from 'send';
import { afterAll, beforeAll } from 'vitest';
import { parseConfig } from '../../../src/config/load.ts';
import { Standalone } from '../../../src/server/process/standalone.ts';
import { ENGINES, Tab } from '../../support/engines.ts';

export const ROOM_SIZE = { width: 1000, height: 640 };
const TOLERANCE = 2;
const LIBRARIES = join(import.meta.dirname, '../../libraries/node_modules');
const NO_FRAME = { top: 0, right: 0, bottom: 0, left: 0 };
const FOUR_SIDES = `---\ntop: 40\nright: 130\nbottom: 70\nleft: 90\n---\n{{ content }}`;

const FRAMES = {
  side: { room: { ...NO_FRAME, top: 56, left: 200 }, site: {} },
  top: { room: { ...NO_FRAME, top: 56 }, site: { menuPosition: 'top' } },
  around: { room: { top: 40, right: 130, bottom: 70, left: 90 }, site: { theme: '.', layout: 'around' } },
};

/** Runs in the page. Waits for the boxes to come to rest. */
async function observe(selectors, room) {
  const boxesNow = () => selectors.map((selector) => real.box(selector));
  const moving = () =>
    globalThis.jQuery?.timers?.length ||
    document
      .getAnimations()
      .some((one) => one.playState === 'running' && one.effect.getTiming().iterations < 9);
  await real.until(() => boxesNow().every(Boolean), selectors.join());
  await real.until(async () => {
    const before = JSON.stringify(boxesNow());
    await real.painted();
    return !moving() && before === JSON.stringify(boxesNow());
  }, 'the page to come to rest');
  const boxes = boxesNow().map((box, index) => [
    selectors[index],
    { ...box, x: box.x - room.left, y: box.y - room.top },
  ]);
  const seen = typeof window.seen === 'function' ? await window.seen() : window.seen;
  const scrolled = [scrollX, scrollY];
  scrollTo({ left: document.dir === 'rtl' ? -1e6 : 1e6, top: 1e6, behavior: 'instant' });
  return { ...Object.fromEntries(boxes), seen, scrolled, scrollsTo: [scrollX, scrollY], ...window.faults };
}

export function differences(alone, framed, path = '') {
  if (alone && framed && typeof alone === 'object') {
    const keys = Object.keys({ ...alone, ...framed });
    return keys.flatMap((key) => differences(alone[key], framed[key], `${path} ${key}`));
  }
  const agree = typeof alone === 'number' ? Math.abs(alone - framed) <= TOLERANCE : alone === framed;
  return agree ? [] : [`${path.trim()}: ${JSON.stringify(alone)} alone, ${JSON.stringify(framed)} framed`];
}

/** Errors that reach the app, and those of ours that were kept from it. */
const WATCH_FAULTS = `window.faults = { errors: '' };
addEventListener('error', (event) => { faults.errors += event.message });
console.warn = (who, error) => { if (who === 'Pseudoframe:') faults.errors += error + error.stack };`;

function createBackend(cases) {
  return createServer((request, response) => {
    const [, first, ...rest] = new URL(request.url, 'http://backend').pathname.split('/');
    const name = rest.join('/');
    if (first === 'lib') return send(request, name, { root: LIBRARIES, maxAge: '1h' }).pipe(response);
    if (first === 'faults.js') {
      return response
        .writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'max-age=3600' })
        .end(WATCH_FAULTS);
    }
    const { html, files, headers } = cases[first] ?? {};
    const body =
      name === ''
        ? html?.replace(/^(<!DOCTYPE html>)?(<html.*?>)?/, '$&<script src="/faults.js"></script>')
        : files?.[name];
    if (body === undefined) return response.writeHead(404).end();
    response.writeHead(200, { 'content-type': contentType(name || 'html'), ...headers });
    const otherOrigin = `http://localhost:${request.socket.localPort}/${first}`;
    response.end(body.replaceAll('OTHER_ORIGIN', otherOrigin).replaceAll('HERE', `/${first}`));
  });
}

/** Returns a function that does some work with a tab of each engine, all at once, and gives the results. */
export function useEngines() {
  let tabs = [];
  beforeAll(async () => {
    tabs = await Promise.all(ENGINES.map((engine) => Tab.launch(engine)));
  });
  afterAll(() => Promise.all(tabs.map((tab) => tab.close())));

  return async (work, engines = ENGINES) => {
    // Every tab must have finished before the next test starts, even if one has failed.
    const outcomes = await Promise.allSettled(
      tabs.filter(({ engine }) => engines.includes(engine)).map(work),
    );
    for (const { reason } of outcomes) if (reason) throw reason;
    return outcomes.map(({ value }) => value);
  };
}

/** Returns a function that runs a case in every engine, and gives the differences by `engine, frame`. */
export function useComparison(frameNames) {
  const cases = [];
  const backend = createBackend(cases);
  const gateways = {};
  const inEngines = useEngines();
  let folder;
  let backendUrl;

  beforeAll(async () => {
    await once(backend.listen(0, '127.0.0.1'), 'listening');
    backendUrl = `http://127.0.0.1:${backend.address().port}`;
    folder = mkdtempSync(join(tmpdir(), 'pseudoframe-test-'));
    writeFileSync(join(folder, 'around.liquid'), FOUR_SIDES);
    for (const name of frameNames) {
      const apps = {
        app: { title: 'App', path: '/app', backend: backendUrl },
        hidden: { path: '/hidden', backend: backendUrl, hideMount: true },
      };
      const settings = {
        listen: '127.0.0.1:0',
        shutdown: { timeout: '10ms' },
        site: FRAMES[name].site,
        apps,
      };
      gateways[name] = await Standalone.start(parseConfig({ settings, folder }), {
        logger: pino({ enabled: false }),
      });
    }
  });

  afterAll(async () => {
    await Promise.all(Object.values(gateways).map((one) => one.close()));
    backend.close().closeAllConnections();
    rmSync(folder, { recursive: true });
  });

  async function run(tab, { act, boxes = ['#x'], size = ROOM_SIZE }, url, room) {
    const width = size.width + room.left + room.right;
    const height = size.height + room.top + room.bottom;
    await tab.open(url, { width, height });
    const result = await Promise.resolve(act?.(tab, (x, y) => ({ x: x + room.left, y: y + room.top })))
      .then(() => tab.evaluate(observe, boxes, room))
      .catch(async (error) => {
        await tab.screenshot(`comparison-${tab.engine}`);
        throw new Error(`${url}: ${error.message}`);
      });
    // The next page must not find the mouse on one of its controls.
    if (act) await tab.hover({ x: 1, y: 1 });
    return result;
  }

  async function compareIn(tab, one, path) {
    const alone = await run(tab, one, backendUrl + path, NO_FRAME);
    if (alone.errors) throw new Error(`${tab.engine}: the case fails alone: ${alone.errors}`);
    const found = [];
    for (const name of one.frames ?? frameNames) {
      const framed = await run(
        tab,
        one,
        `${gateways[name].url}/${one.hideMount ? 'hidden' : 'app'}${path}`,
        FRAMES[name].room,
      );
      found.push([`${tab.engine}, ${name}`, differences(alone, framed)]);
    }
    return found.filter(([, list]) => list.length > 0);
  }

  return async (given) => {
    const one = typeof given === 'string' ? { html: given } : given;
    const path = `/${cases.push(one) - 1}/`;
    return Object.fromEntries((await inEngines((tab) => compareIn(tab, one, path), one.engines)).flat());
  };
}
