/** Where a design's requests go, beside an app at `/`, and what the browser's history does with the script host. */
import { describe, expect, test } from 'vitest';
import { ENGINES, useEngine } from '../support/engines.ts';
import { gateway } from '../support/gateway.ts';
import { backend, reply } from '../support/http.ts';

const PAGE = '<!DOCTYPE html><title>App</title><link rel="icon" href="data:,"><body>app';
const STARTED = `<script>addEventListener('load', () => { document.body.dataset.started = location.search })</script>`;

describe.each(ENGINES)('%s', (engine) => {
  const use = useEngine(engine);

  async function open(markup, { site = {}, script = '' } = {}) {
    const [home, app, other] = await Promise.all([
      backend(reply(PAGE)),
      backend(reply(PAGE, { 'cache-control': 'no-store' })),
      backend(reply(script, { 'content-type': 'text/javascript' })),
    ]);
    const { url } = await gateway(
      {
        site: { design: { from: 'd.html', content: '#content' }, ...site },
        apps: { home: { backend: home.url }, app: { path: '/app', backend: app.url } },
      },
      {
        'd.html': `<!DOCTYPE html><body>${markup.replace('OTHER', other.url)}<div id="content"></div>${STARTED}`,
      },
    );
    const tab = use();
    // A wait within one document fails when the browser leaves it.
    const started = (query) =>
      expect
        .poll(() =>
          tab.evaluate(`document.body.shadowRoot.querySelector('pf-body').dataset.started`).catch(String),
        )
        .toBe(query);
    const visit = async () => {
      await tab.open(`${url}/app/?first`);
      await started('?first');
    };
    await visit();
    const paths = ({ seen }) => seen.map((request) => `${request.method} ${request.url}`);
    return { tab, url, home, visit, started, atHome: () => paths(home), atApp: () => paths(app) };
  }

  test('forms reach the site, and a post keeps its Origin', async () => {
    const { tab, url, home, visit, started, atHome } = await open(`
      <form action="/"><input name="s" value="a"><button id="get">Search</button></form>
      <form action="/?join" method="post"><button id="post">Join</button></form>
      <form action="/search"><input name="q" value="b"></form><p id="script" onclick="document.forms[2].submit()">Go</p>`);
    for (const [id, query] of Object.entries({ get: '?s=a', post: '?join', script: '?q=b' })) {
      await visit();
      await tab.click(`body >> #${id}`);
      await started(query);
    }
    expect(atHome()).toEqual(['GET /?s=a', 'POST /?join', 'GET /search?q=b']);
    expect(home.seen[1].headers.origin).toBe(home.url);
    expect(await tab.evaluate('location.href')).toBe(`${url}/search?q=b`);
  });

  test('files that its scripts name reach the site', async () => {
    const { atHome } =
      await open(`<p id="a" data-bg="/img/a.png">a</p><img id="b" data-original="/img/b.png"><script>
      var a = document.getElementById('a'), b = document.getElementById('b');
      a.style.backgroundImage = 'url(' + a.dataset.bg + ')';
      b.src = b.dataset.original;
      a.insertAdjacentHTML('afterend', '<img src="/img/c.png"><p style="background:url(/img/d.png)">d</p>');
      document.head.append(Object.assign(document.createElement('link'), { rel: 'stylesheet', href: '/e.css' }));
      document.head.append(Object.assign(document.createElement('style'), { textContent: '#a:after{content:url(/img/f.png)}' }));
      </script>`);
    await expect
      .poll(() => [...new Set(atHome())].sort())
      .toEqual(['/e.css', ...[...'abcdf'].map((name) => `/img/${name}.png`)].map((path) => `GET ${path}`));
  });

  test('its scripts run though the site forbids framing, and never load the page a second time', async () => {
    const set = { 'X-Frame-Options': 'DENY', 'Content-Security-Policy': "frame-ancestors 'none'" };
    const { tab, url, started, atApp } = await open('', { site: { headers: { response: { set } } } });
    const thenWait = async (code, query) => {
      await tab.evaluate(
        `delete document.body.shadowRoot.querySelector('pf-body').dataset.started, void setTimeout(() => ${code})`,
      );
      await started(query);
    };
    await thenWait('location.reload()', '?first');
    // The page is not kept for Back if it listens for `unload`, or in WebKit once three more have followed.
    await tab.evaluate(`addEventListener('unload', () => {})`);
    const later = ['?b', '?c', '?d'];
    for (const query of later) await thenWait(`location.assign('${url}/app/${query}')`, query);
    await thenWait('history.go(-3)', '?first');
    expect(atApp()).toEqual(['?first', '?first', ...later, '?first'].map((query) => `GET /${query}`));
  });

  test("a script from another host moves the page, in an engine that tells of a frame's navigations", async ({
    skip,
  }) => {
    const script = `document.getElementById('go').onclick = () => { location.href = '/events?moved' }`;
    const { tab, started, atHome } = await open('<p id="go">Go</p><script src="OTHER/a.js"></script>', {
      script,
    });
    skip(!(await tab.evaluate('!!window.navigation')));
    await tab.click('body >> #go');
    await started('?moved');
    expect(atHome()).toEqual(['GET /events?moved']);
  });
});
