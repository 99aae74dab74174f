import { describe, expect, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { onPlainHost, useBrowser } from '../support/browser.ts';
import { gateway } from '../support/gateway.ts';
import { backend, reply } from '../support/http.ts';

const open = useBrowser();
const BLANK =
  '<!DOCTYPE html><title>App</title><link rel="icon" href="data:,"><body><div id="d"></div><div id="e" contenteditable></div>';

async function site({ html = BLANK, headers = {}, app = {} } = {}) {
  const types = { js: 'text/javascript', css: 'text/css' };
  const origin = await backend((req, res) => {
    const type = types[req.url.split('.').at(-1)];
    reply(type ? '' : typeof html === 'function' ? html(req) : html, {
      ...headers,
      ...(type && { 'content-type': type }),
    })(req, res);
  });
  const [wiki, root] = [await backend(reply(BLANK)), await backend(reply(BLANK))];
  const apps = {
    forum: { title: 'Forum', path: '/forum', backend: origin.url, ...app },
    wiki: { path: '/wiki', backend: wiki.url },
    root: { backend: root.url },
  };
  const running = await gateway({ site: { menu: [{ title: 'About', href: '/about' }] }, apps });
  const page = await open();
  await page.goto(`${running.url}/forum/`);
  const strays = () => running.lines.filter((line) => line.reason === 'stray').map((line) => line.url);
  const reaches = (path, target = origin) =>
    expect.poll(() => target.seen.map(({ url }) => url)).toContain(path);
  return { ...running, page, origin, wiki, root, strays, reaches };
}

test('what scripts load reaches the app at once, with no stray', async () => {
  const { page, origin, strays, reaches } = await site();
  const sockets = [];
  new WebSocketServer({ server: origin.server }).on('connection', (_, req) => sockets.push(req.url));
  await page.evaluate((host) => {
    const base = '/api';
    for (const input of [
      `${base}/fetch`,
      new URL('/url', location),
      new Request('/request'),
      '/forum/once',
      `${location.origin}/absolute`,
      `http://${host}/backend`,
    ]) {
      fetch(input).catch(console.error);
    }
    const xhr = new XMLHttpRequest();
    xhr.open('GET', '/xhr');
    xhr.send();
    navigator.sendBeacon('/beacon');
    new EventSource('/events');
    new WebSocket(`ws://${location.host}/socket`);
    new Worker('/worker.js');
    new Image().src = '/image';
    document.createElement('div').innerHTML = `<img src="http://${host}/detached">`;
    document.head.append(Object.assign(document.createElement('script'), { src: '/loader.js' }));
    d.innerHTML = `<img src="/markup"><img srcset="/srcset 1x"><img src="http://${host}/named"><p style="background:url(/style)">x</p>`;
    d.insertAdjacentHTML('afterend', '<img src="/adjacent">');
    d.appendChild(document.createElement('iframe')).setAttribute('src', '/attribute');
    d.append(
      Object.assign(document.createElement('template'), { innerHTML: '<img src="/template">' }).content,
    );
  }, origin.host);
  const paths =
    'api/fetch url request once absolute backend xhr beacon events worker.js image detached loader.js markup srcset named style adjacent attribute template';
  for (const path of paths.split(' ')) await reaches(`/${path}`);
  await expect.poll(() => sockets).toEqual(['/socket']);
  expect(strays()).toEqual([]);
  expect(page.watched.requests.filter((url) => url.includes(origin.host))).toEqual([]);
});

test("it runs before the app's first script, also in an inner frame", async () => {
  const html = (req) =>
    req.url === '/'
      ? `<script>document.write('<script src="/written.js"><\\/script>')</script><iframe src="/inner"></iframe>`
      : '<script>fetch("/from-inner")</script>';
  const { strays, reaches } = await site({ html });
  await reaches('/written.js');
  await reaches('/from-inner');
  expect(strays().filter((url) => url !== '/favicon.ico')).toEqual([]);
});

describe.each([
  ['loopback', (url) => url],
  ['plain HTTP', onPlainHost],
])('navigation on %s stays under the mount', (_, address) => {
  test.each([
    ['location =', () => location.assign('/x?a=1'), '/forum/x?a=1'],
    ["location = '/', though the frame links there too", () => location.assign('/'), '/forum/'],
    ['pushState', () => history.pushState(null, '', '/x'), '/forum/x'],
    [
      'a link made by a script',
      () => d.appendChild(Object.assign(document.createElement('a'), { href: '/x' })).click(),
      '/forum/x',
    ],
    [
      'a form made by a script',
      () =>
        d
          .appendChild(Object.assign(document.createElement('form'), { action: '/x', method: 'post' }))
          .submit(),
      '/forum/x',
    ],
    ['window.open', () => void window.open('/x', '_self'), '/forum/x'],
  ])('%s', async (_name, act, path) => {
    const { page, url } = await site({ headers: { 'referrer-policy': 'no-referrer' } });
    await page.goto(`${address(url)}/forum/start`);
    await page.evaluate(act);
    await page.waitForURL(address(url) + path);
    await page.reload();
    expect(page.url()).toBe(address(url) + path);
  });
});

test('links to the rest of the site are left alone, and arrive', async () => {
  const { page, url, origin, wiki, root, reaches } = await site({
    html: (req) => `${BLANK}<a id="other" href="${decodeURIComponent(req.url.slice(2))}">a</a>`,
  });
  await page.evaluate(() => fetch('/wiki/x'));
  await reaches('/x', wiki);
  await page.click('nav a');
  await page.waitForURL(`${url}/about`);
  await page.goto(`${url}/forum/?${encodeURIComponent(`${root.url}/deep/page`)}`);
  await page.click('#other');
  await page.waitForURL(`${url}/deep/page`);
  expect(origin.seen.filter((one) => /^\/(about|deep|wiki)/.test(one.url))).toEqual([]);
});

test('text that the visitor edits is never changed', async () => {
  const { page } = await site({
    html: `${BLANK}<div id="post"><a href="/p">p</a></div><iframe id="f" src="about:blank"></iframe>`,
  });
  const MARKUP = '<a href="/a">a</a><img src="/i.png">';
  const texts = await page.evaluate((markup) => {
    const scratch = Object.assign(document.createElement('div'), { innerHTML: markup });
    const detached = scratch.innerHTML;
    e.innerHTML = markup;
    e.append(...scratch.childNodes, Object.assign(new Image(), { src: '/new.png' }));
    e.firstChild.setAttribute('href', '/a');
    post.contentEditable = 'true';
    f.contentDocument.designMode = 'on';
    f.contentDocument.body.innerHTML = markup;
    return [detached, e.innerHTML, post.innerHTML, f.contentDocument.body.innerHTML];
  }, MARKUP);
  expect(texts).toEqual([MARKUP, `${MARKUP}${MARKUP}<img src="/new.png">`, '<a href="/p">p</a>', MARKUP]);
});

test('each app and its scripts see only their own cookies, by their own names', async () => {
  const { page, url, origin, wiki, root } = await site({
    headers: { 'set-cookie': ['sid=forum; path=/', '__Host-s=1; Secure; Path=/'] },
  });
  await page.context().addCookies([{ name: 'sso', value: 'all', url }]);
  const cookies = async (path, write) => {
    await page.goto(url + path);
    return page.evaluate(
      (text) => Object.assign(document, { cookie: text }).cookie.split('; ').sort(),
      write,
    );
  };
  expect(await cookies('/', 'sid=root; path=/')).toEqual(['sid=root', 'sso=all']);
  expect(await cookies('/forum/a/b', 'js=1; path=/; domain=app')).toEqual([
    '__Host-s=1',
    'js=1',
    'sid=forum',
    'sso=all',
  ]);
  const sent = async (path, target) => {
    await page.goto(url + path);
    return target.seen.at(-1).headers.cookie.split('; ').sort();
  };
  expect(await sent('/forum/', origin)).toEqual(['__Host-s=1', 'js=1', 'sid=forum', 'sso=all']);
  expect(await sent('/wiki/', wiki)).toEqual(['sso=all']);
  expect(await sent('/', root)).toEqual(['sid=root', 'sso=all']);
});

test('a stylesheet with an integrity hash still loads after its URLs are mapped', async () => {
  const css = 'body{color:rgb(1,2,3);background:url(/a.png)}';
  const hash = Buffer.from(await crypto.subtle.digest('SHA-256', Buffer.from(css))).toString('base64');
  const origin = await backend((req, res) =>
    (req.url === '/s.css'
      ? reply(css, { 'content-type': 'text/css' })
      : reply(`<link rel="stylesheet" integrity="sha256-${hash}" href="/s.css"><body>x`))(req, res),
  );
  const { url } = await gateway({ apps: { forum: { path: '/forum', backend: origin.url } } });
  const page = await open();
  await page.goto(`${url}/forum/`);
  expect(await page.evaluate(() => getComputedStyle(document.body).backgroundImage)).toContain(
    '/forum/a.png',
  );
});

test("with alwaysPrefix, a script's paths that begin with the mount are still mapped once", async () => {
  const { page, origin, reaches } = await site({
    html: `${BLANK}<a id="a" href="/plain">a</a>`,
    app: { alwaysPrefix: true },
  });
  await page.evaluate(() =>
    Promise.all([fetch('/forum/own'), fetch(a.getAttribute('href')), fetch(`${location.pathname}?self`)]),
  );
  await reaches('/?self');
  expect(origin.seen.map(({ url }) => url).sort()).toEqual(['/', '/?self', '/forum/own', '/plain']);
});
