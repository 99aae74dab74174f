/**
 * One small interface over Chromium, Firefox and WebKit. Points and boxes are in the real window's coordinates,
 * whatever the page's own scripts are told.
 */
import { mkdirSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll } from 'vitest';
import { IN_PAGE } from './engines/in-page.ts';
import { launchPuppeteer } from './engines/puppeteer.ts';
import { launchWebKit } from './engines/webkit.ts';

const LAUNCHERS = {
  chromium: () => launchPuppeteer('chromium'),
  firefox: () => launchPuppeteer('firefox'),
  webkit: launchWebKit,
};

/** `ENGINES=firefox,webkit` narrows a run. */
export const ENGINES = process.env.ENGINES?.split(',') ?? Object.keys(LAUNCHERS);

const DRAG_STEPS = 4;

/** A browser with one tab. A target is a point `{ x, y }`, or a selector, which stands for its element's middle. */
export class Tab {
  readonly engine;
  private readonly driver;
  private size;

  constructor(engine, driver) {
    this.engine = engine;
    this.driver = driver;
  }

  static async launch(engine) {
    return new Tab(engine, await LAUNCHERS[engine]());
  }

  /** Loads a page in a viewport of exactly this size, scroll bars included. */
  async open(url, size = { width: 1500, height: 900 }) {
    await this.resize(size);
    await this.driver.goto(url);
  }

  /** Runs a function in each later document of the tab, before its scripts. WebKit's driver cannot. */
  addInitScript(code, ...args) {
    return this.driver.addInitScript(`(${code})(...${JSON.stringify(args)})`);
  }

  /** Runs `work` with this object standing for a second tab at `url`, and then closes that tab. */
  inNewTab(url, work) {
    return this.driver.inNewTab(url, work);
  }

  async resize({ width, height }) {
    if (this.size?.width === width && this.size.height === height) return;
    await this.driver.resize({ width, height });
    this.size = { width, height };
  }

  /**
   * Runs a function or an expression in the page, and awaits it. Arguments and the result travel as JSON. In
   * scope is `real`: see `engines/in-page.ts`.
   */
  async evaluate(code, ...args) {
    const call = typeof code === 'function' ? `(${code})(...${JSON.stringify(args)})` : code;
    const { value, error } = JSON.parse(
      await this.driver.evaluate(`(async (real) => {
        try { return JSON.stringify({ value: await (${call}) }) }
        catch (error) { return JSON.stringify({ error: String(error) }) }
      })(${IN_PAGE})`),
    );
    if (error) throw new Error(`${this.engine}: ${error}`);
    return value;
  }

  /** Waits, within one document, until a function or an expression gives something truthy, and returns that. */
  waitFor(code, ...args) {
    const call = typeof code === 'function' ? `(${code})(...${JSON.stringify(args)})` : code;
    return this.evaluate(`real.until(() => ${call})`);
  }

  /** Waits until the element is rendered. `a >> b` looks for `b` in the shadow root or inner frame of `a`. */
  box(selector) {
    return this.evaluate((one) => real.until(() => real.box(one), one), selector);
  }

  painted() {
    return this.evaluate('real.painted()');
  }

  async hover(target) {
    await this.driver.mouse([{ move: await this.point(target) }]);
  }

  /** `button` is 0 for the main one, and 2 for the context menu. */
  async click(target, button = 0) {
    await this.driver.mouse([{ move: await this.point(target) }, { down: button }, { up: button }]);
  }

  async drag(target, by) {
    const { x, y } = await this.point(target);
    const moves = Array.from({ length: DRAG_STEPS }, (_, step) => {
      const part = (step + 1) / DRAG_STEPS;
      return { move: { x: x + Math.round(by.x * part), y: y + Math.round(by.y * part) } };
    });
    await this.driver.mouse([{ move: { x, y } }, { down: 0 }, ...moves, { up: 0 }]);
  }

  /** Types into whatever has the focus. */
  type(text) {
    return this.driver.keys([...text]);
  }

  /** Enter, Tab, Escape, Backspace, Space, Home, End, or ArrowUp and its like. */
  press(key) {
    return this.driver.keys([key]);
  }

  /** Writes `test-results/NAME.png`. */
  async screenshot(name) {
    mkdirSync('test-results', { recursive: true });
    writeFileSync(`test-results/${name}.png`, await this.driver.screenshot());
  }

  close() {
    return this.driver.close();
  }

  private async point(target) {
    const { x, y, width = 0, height = 0 } = typeof target === 'string' ? await this.box(target) : target;
    return { x: Math.round(x + width / 2), y: Math.round(y + height / 2) };
  }
}

/** Returns a function that gives the tab, which the tests of a suite share, with its cookies and storage. */
export function useEngine(engine) {
  let tab;
  beforeAll(async () => {
    tab = await Tab.launch(engine);
  });
  afterAll(() => tab?.close());
  return () => tab;
}
