/** An app's own address and storage, in each engine. */
import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { ENGINES, useEngine } from '../support/engines.ts';
import { gateway } from '../support/gateway.ts';
import { backend, reply } from '../support/http.ts';

const BLANK = '<!DOCTYPE html><title>App</title><link rel="icon" href="data:,"><body><div id="d"></div>';

describe.each(ENGINES)('%s', (engine) => {
  const use = useEngine(engine);

  async function open({ html = BLANK, files = {}, headers = {}, app = {} } = {}) {
    const origin = await backend((req, res) => {
      const type = req.url.endsWith('.js') && { 'content-type': 'text/javascript' };
      reply(files[req.url] ?? html, { ...headers, ...type })(req, res);
    });
    const wiki = { path: '/wiki', backend: (await backend(reply(BLANK))).url };
    const site = await gateway({ apps: { forum: { path: '/forum', backend: origin.url, ...app }, wiki } });
    const tab = use();
    await tab.open(`${site.url}/forum/users/7`);
    const reachesAtOnce = async (path) => {
      await expect.poll(() => origin.seen.map(({ url }) => url)).toContain(path);
      expect(site.lines.filter(({ reason }) => reason === 'stray')).toEqual([]);
    };
    return { ...site, tab, origin, reachesAtOnce };
  }

  test.each(['localStorage', 'sessionStorage'])(
    '%s is kept apart, and old keys stay readable',
    async (name) => {
      const { tab, url } = await open();
      const at = async (path, code) => {
        await tab.open(url + path);
        return tab.evaluate(`((store) => { ${code} })(${name})`);
      };
      await at('/', `store.old = 'before'`);
      await at('/forum/', `store.token = 'forum'`);
      const read =
        'return [store.getItem("token"), store.old ?? null, Object.keys(store).sort(), store.length]';
      expect(await at('/wiki/', read)).toEqual([null, 'before', ['old'], 1]);
      expect(await at('/wiki/', `store.token = 'wiki'; store.clear(); ${read}`)).toEqual([null, null, [], 0]);
      expect(await at('/forum/', read)).toEqual(['forum', 'before', ['old', 'token'], 2]);
    },
  );

  test('a service worker at /sw.js controls the app, and its requests arrive', async () => {
    const files = { '/sw.js': `oninstall = (event) => event.waitUntil(fetch('/from-' + 'worker'))` };
    const { tab, url, reachesAtOnce } = await open({ files });
    const scope = await tab.evaluate(async () => {
      await navigator.serviceWorker.register('/sw.js', { scope: '/' });
      return (await navigator.serviceWorker.ready).scope;
    });
    expect(scope).toBe(`${url}/forum/`);
    await reachesAtOnce('/from-worker');
  });

  test("a blob worker's requests arrive, and so do those of new Audio", async () => {
    const { tab, reachesAtOnce } = await open();
    await tab.evaluate(() => {
      window.worker = new Worker(URL.createObjectURL(new Blob([`fetch('${location.origin}/from-blob')`])));
    });
    await reachesAtOnce('/from-blob');
    expect(await tab.evaluate(() => new URL(new Audio('/ding.wav').src).pathname)).toBe('/forum/ding.wav');
  });

  test('a module that is loaded by its tag and by import() runs once', async () => {
    const html = `${BLANK}<script type="module" src="/m.js"></script><script>loaded = import('/m' + '.js')</script>`;
    const { tab } = await open({ html, files: { '/m.js': 'window.runs = (window.runs ?? 0) + 1' } });
    expect(await tab.evaluate('loaded.then(() => runs)')).toBe(1);
  });

  test("an address built from the site's name and the backend's port is mapped", async () => {
    const { tab, origin, url } = await open();
    await tab.open(`${url.replace('127.0.0.1', 'localhost')}/forum/`);
    await tab.evaluate(`fetch('http://' + location.hostname + ':${origin.port}/api').then(() => 0)`);
    expect(origin.seen.find((request) => request.url === '/api').headers['x-forwarded-prefix']).toBe(
      '/forum',
    );
  });

  test("a bundle's loader finds the stylesheets that the page already has", async () => {
    const html = `${BLANK}<link rel="stylesheet" href="/assets/a.css"><a href="/wiki/">Wiki</a>`;
    const { tab } = await open({ html });
    const found = await tab.evaluate(() => {
      document.head.append(
        Object.assign(document.createElement('link'), { rel: 'modulepreload', href: '/assets/b.js' }),
      );
      const selectors = [
        'link[href="/assets/a.css"][rel="stylesheet"]',
        "link[href='/assets/b.js']",
        'link[href^="/assets/"]',
        'link[href="/forum/assets/a.css"]',
        'link[href="/assets/c.css"]',
      ];
      const written = [...document.querySelectorAll('link[href*="assets"]')].map((link) =>
        link.getAttribute('href'),
      );
      return [selectors.map((one) => document.querySelectorAll(one).length), written];
    });
    expect(found).toEqual([
      [1, 1, 2, 1, 0],
      ['/assets/b.js', '/assets/a.css'],
    ]);
  });

  test("fields named after the DOM's own members break nothing", async () => {
    const { tab } = await open();
    const names = 'attributes style children nodeType getAttribute parentNode localName firstElementChild';
    const action = await tab.evaluate(
      async (fields) => {
        d.innerHTML = `<form action="/save" style="position:fixed;top:0">${fields}</form>`;
        await real.painted();
        return [new URL(document.forms[0].action).pathname, real.rect(document.forms[0]).y];
      },
      names.replace(/\w+/g, '<input name="$&">'),
    );
    expect(action).toEqual(['/forum/save', 56]);
  });

  test('with hideMount every reading of the address agrees, also under a policy of hashes', async () => {
    const code = `seen = [location.pathname, new URL(document.URL).pathname, new URL(document.baseURI).pathname, a.pathname, a.getAttribute('href'), !!document.querySelector('a[href^="/users"]')]`;
    const hash = createHash('sha256').update(code).digest('base64');
    const { tab, reachesAtOnce } = await open({
      html: `${BLANK}<a id="a" href="/users/8">Next</a><script>${code}</script>`,
      // The driver's own code needs eval.
      headers: { 'content-security-policy': `script-src 'sha256-${hash}' 'unsafe-eval'` },
      app: { hideMount: true },
    });
    expect(await tab.evaluate('seen')).toEqual([
      '/users/7',
      '/users/7',
      '/users/7',
      '/users/8',
      '/users/8',
      true,
    ]);
    await tab.click('#a');
    await reachesAtOnce('/users/8');
  });
});
