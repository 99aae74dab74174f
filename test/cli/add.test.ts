import { chmodSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'cheerio';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { add } from '../../src/cli/add.ts';
import { doctor } from '../../src/cli/doctor.ts';
import { init } from '../../src/cli/init.ts';
import { addToYaml } from '../../src/config/yaml-edit.ts';
import { folder } from '../support/gateway.ts';
import { backend, reply } from '../support/http.ts';
import { cli } from '../support/process.ts';

const page = (body = 'Hello') => reply(`<!DOCTYPE html><meta charset=utf-8><body>${body}`);
const WIKI = page('<meta name="generator" content="DokuWiki">');
const paths = (answers) => (req, res) => (answers[req.url] ?? reply('Not found', {}, 404))(req, res);
const STYLE = reply('', { 'content-type': 'text/css' });

function printed() {
  const spy = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.join('\n');
}

function project(text = '', files = {}) {
  const root = folder({ 'pseudoframe.yaml': text, ...files });
  const config = join(root, 'pseudoframe.yaml');
  return {
    root,
    config,
    output: printed(),
    add: (url, options = {}) => add(url, { config, ...options }),
    read: () => parse(readFileSync(config, 'utf8')),
  };
}

describe('the entry', () => {
  test('a known app gets its preset, in a new file if there is none', async () => {
    const [{ url }, root] = [await backend(WIKI), folder()];
    expect((await cli(['add', url], root)).stdout).toMatch(
      /This is DokuWiki.*preset: dokuwiki.*8080\/wiki\//s,
    );
    expect(readFileSync(join(root, 'pseudoframe.yaml'), 'utf8')).toBe(
      `apps:\n  wiki:\n    title: Wiki\n    path: /wiki\n    backend: ${url}\n    preset: dokuwiki\n`,
    );
  });

  test('an unknown app is blended, and so is one behind a password', async () => {
    const site = project();
    const [open, closed] = [
      await backend(page()),
      await backend(reply('', { 'www-authenticate': 'Basic' }, 401)),
    ];
    await site.add(open.url, { path: '/tools/bugs' });
    await site.add(closed.url, { title: `Costs in \${UNIT}` });
    expect(site.read().apps).toEqual({
      bugs: { title: 'Bugs', path: '/tools/bugs', backend: open.url, blend: true },
      app: { title: `Costs in $\${UNIT}`, path: '/app', backend: closed.url, blend: true },
    });
    expect(closed.seen.map(({ method }) => method)).toEqual(expect.not.arrayContaining(['OPTIONS']));
  });

  test('a second app of one kind gets another name and title', async () => {
    const site = project();
    for (const _ of [1, 2, 3]) await site.add((await backend(WIKI)).url);
    expect(Object.values(site.read().apps).map(({ title, path }) => title + path)).toEqual([
      'Wiki/wiki',
      'DokuWiki/dokuwiki',
      'Wiki-2/wiki-2',
    ]);
  });

  test.each([
    ['/w/doku.php?id=start#top', { '/w/': WIKI, '/w/doku.php/': WIKI }, '/w'],
    ['/w/index.php/Main_Page', { '/w/': WIKI }, '/w'],
    ['/src/login.php', { '/': WIKI, '/src/login.php/': WIKI }, ''],
    ['/wiki.php', { '/': page(), '/wiki.php/': WIKI }, '/wiki.php'],
  ])("of the page %s, the app's own address is taken", async (path, answers, base) => {
    const [site, { url }] = [project(), await backend(paths(answers))];
    await site.add(url + path);
    expect(site.read().apps.wiki.backend).toBe(url + base);
  });

  test('an app that insists on its name gets it as Host, and nothing is sent there', async () => {
    const elsewhere = await backend(page());
    const { host } = new URL(elsewhere.url);
    const redirect = reply('', { location: `${elsewhere.url}/` }, 301);
    const origin = await backend((req, res) => (req.headers.host === host ? WIKI : redirect)(req, res));
    const site = project(`apps: { other: { path: /other, backend: "${elsewhere.url}" } }`);
    await site.add(origin.url);
    expect([site.read().apps.wiki.host, elsewhere.seen]).toEqual([host, []]);
    expect(new Set(origin.seen.map(({ method }) => method))).toEqual(new Set(['GET']));
  });

  test('the folders that its pages load from are added, and those that they only link to are not', async () => {
    const links = '<link rel=stylesheet href=/css/a.css><img src=/icons/a.png><a href=/private/>x</a>';
    const [site, { url }] = [project(), await backend(paths({ '/bb/': page(links), '/css/a.css': STYLE }))];
    await site.add(`${url}/bb/`);
    expect([site.read().apps.bb.extraPaths, site.output()]).toEqual([
      ['/css', '/icons'],
      expect.stringContaining('Links to /private leave the mount'),
    ]);
  });

  test('the address that it takes for its own is added', async () => {
    const own = 'https://old.test/board';
    const links = `<link rel=stylesheet href=${own}/a.css><a href=${own}/>x</a>`;
    const [site, { url }] = [project(), await backend(paths({ '/': page(links), '/a.css': STYLE }))];
    await site.add(url);
    expect(site.read().apps.app.baseUrl).toBe(own);
  });

  test('the app that signIn.app already names can be added, also where the secret is not set', async () => {
    const { url } = await backend(WIKI);
    for (const secret of ['x'.repeat(32), `\${NO_SUCH_SECRET}`]) {
      const site = project(`signIn:\n  secret: ${secret}\n  app: wiki\n`);
      await site.add(url);
      expect(site.read()).toMatchObject({ signIn: { secret }, apps: { wiki: { preset: 'dokuwiki' } } });
    }
  });
});

describe('a fault leaves the file as it was', () => {
  const TEXT = 'site: { pages: pages }\napps:\n  old: { path: /taken/, backend: "http://127.0.0.1:1" }\n';
  const hangUp = (req) => req.socket.end('+OK POP3 ready\r\n');
  test.each([
    ['ECONNREFUSED', undefined],
    ['does not answer as a web server', hangUp],
    ['is no web app: it answers with application/json', reply('{}', { 'content-type': 'application/json' })],
    ['status 404', paths({})],
    ['status 500', reply('<body>Fatal', {}, 500)],
    ["web server's default page", reply('<title>Welcome to nginx!</title>')],
    ['never to a page of its own', reply('', { location: '/' }, 302)],
    ['redirects to https://elsewhere.test/a', reply('', { location: 'https://elsewhere.test/a' }, 302)],
    ['already an app named "old"', WIKI, { name: 'old' }],
    ['"old" is already at /taken', WIKI, { path: '/taken' }],
    ['has a page at /about', WIKI, { path: '/about' }],
    ['--path: a mount starts with a slash', WIKI, { path: 'wiki' }],
    ['--name has only letters', WIKI, { name: 'a b' }],
    ['listn: unknown key', WIKI, {}, `listn: 80\n${TEXT}`],
    ['Add this by hand', WIKI, {}, 'apps: &all { a: { backend: "http://a" } }\nsite: { attributes: *all }\n'],
  ])('%s', async (message, answer, options = {}, text = TEXT) => {
    const [site, origin] = [project(text, { 'pages/about.md': 'Us' }), await backend(answer)];
    if (!answer) await origin.close();
    await expect(site.add(origin.url, options)).rejects.toThrow(message);
    expect([readFileSync(site.config, 'utf8'), readdirSync(site.root)]).toEqual([
      text,
      ['pages', 'pseudoframe.yaml'],
    ]);
  });

  test('so does --dry-run, and adding an app twice', async () => {
    const [site, { url }] = [project(), await backend(WIKI)];
    await site.add(url, { dryRun: true });
    expect([site.read(), site.output()]).toEqual([null, expect.stringContaining('preset: dokuwiki')]);
    await site.add(url);
    await expect(site.add(`${url}/`)).rejects.toThrow('is already the app "wiki"');
  });
});

describe("the file's layout", () => {
  test.each([
    ['', 'apps:\n  b:\n    k: 1\n'],
    ['x: 1 # one\n# end', 'x: 1 # one\n# end\napps:\n  b:\n    k: 1'],
    ['---\nx: 1\n...\n', '---\nx: 1\napps:\n  b:\n    k: 1\n...\n'],
    ['apps:\nx: 1\n', 'apps:\n  b:\n    k: 1\nx: 1\n'],
    ['apps: # none\n  # a: {}\n\nx: 1', 'apps: # none\n  # a: {}\n  b:\n    k: 1\n\nx: 1'],
    ['apps: {} # none\r\nx: 1\r\n', 'apps: # none\r\n  b:\r\n    k: 1\r\nx: 1\r\n'],
    ['apps: ~\n', 'apps:\n  b:\n    k: 1\n'],
    ['apps:\n  a: {k: 0}   # a\n', 'apps:\n  a: {k: 0}   # a\n  b: { k: 1 }\n'],
    [
      'apps:\n    a:\n        k: |\n            0\n        # l: 1\n\n# Next\nx: 1\n',
      'apps:\n    a:\n        k: |\n            0\n        # l: 1\n    b:\n        k: 1\n\n# Next\nx: 1\n',
    ],
    ['apps: { a: &a { k: 0 }, }', 'apps: { a: &a { k: 0 }, b: { k: 1 }, }'],
    ['{ "apps": {} }', '{ "apps": {"b":{"k":1}} }'],
  ])('is kept in %j', (before, after) => {
    expect(addToYaml('file', before, { path: ['apps'], value: { b: { k: 1 } } })).toBe(after);
  });

  test.each([
    ['utf8', '\r\n'],
    ['utf16le', '\r\n'],
    ['utf8', '\r'],
  ])(
    'is kept in %s with a byte-order mark and %j, as are its mode and a link to it',
    async (encoding, ending) => {
      const before = `\uFEFF# Zoë\nsite:\n  title: \${TITLE:-Club}\n`.replaceAll('\n', ending);
      const [site, { url }] = [project(Buffer.from(before, encoding)), await backend(WIKI)];
      chmodSync(site.config, 0o640);
      symlinkSync(site.config, join(site.root, 'link.yaml'));
      await site.add(url, { config: join(site.root, 'link.yaml') });
      const entry = `apps:\n  wiki:\n    title: Wiki\n    path: /wiki\n    backend: ${url}\n    preset: dokuwiki\n`;
      expect([readFileSync(site.config, encoding), statSync(site.config).mode & 0o777]).toEqual([
        before + entry.replaceAll('\n', ending),
        0o640,
      ]);
    },
  );
});

const LINKS =
  '<a href="index.html">Home</a> | <a href="about.html">About</a> | <a href="https://a.test/">Shop</a>';
const LIST = `<ul>${LINKS.replaceAll(' | ', '').replaceAll('<a', '<li><a')}</ul>`;
const TEXT = '<h1>Welcome</h1><p>The club meets on Mondays, in the hall by the river.</p>';
const HOME = { title: 'Home', href: '/' };
const SHOP = { title: 'Shop', href: 'https://a.test/' };
const ENTRY = { title: 'Wiki', href: '/wiki/' };

describe('the menu', () => {
  const DESIGN = 'design: { from: d.html, content: main }';
  test.each([
    ['menu:\n  - title: Home\n    href: /', '', [HOME, ENTRY]],
    ['menu: []', '', [ENTRY]],
    [
      'menu: [{ title: A, children: [{ title: B, href: /wiki }] }]',
      '',
      [expect.objectContaining({ title: 'A' })],
    ],
    [DESIGN, `<nav>${LIST}</nav>`, [HOME, { title: 'About', href: '/about.html' }, SHOP, ENTRY]],
    [DESIGN, `<nav>${LIST}</nav><a href="/wiki/">Wiki</a>`, undefined],
  ])('has the app once, with %j and the design %j', async (keys, markup, menu) => {
    const site = project(`site:\n  ${keys}\n`, { 'd.html': `${markup}<main></main>` });
    await site.add((await backend(WIKI)).url);
    expect(site.read().site.menu).toEqual(menu);
  });

  test('is printed with the entry, as one piece of YAML', async () => {
    const site = project(`site:\n  ${DESIGN}\n`, { 'd.html': `<nav>${LIST}</nav><main></main>` });
    await site.add((await backend(WIKI)).url, { dryRun: true });
    expect(
      parse(
        site
          .output()
          .match(/^ {2}.*\n?/gm)
          .join(''),
      ),
    ).toMatchObject({
      apps: { wiki: { preset: 'dokuwiki' } },
      site: { design: { menu: 'nav > ul' }, menu: expect.arrayContaining([ENTRY]) },
    });
  });

  test('is asked for if the design has none', async () => {
    const site = project(`site:\n  ${DESIGN}\n`, { 'd.html': '<main></main>' });
    await site.add((await backend(WIKI)).url);
    expect(site.output()).toContain('Link to /wiki/ in it');
  });
});

describe('init --design', () => {
  async function initWith(markup) {
    const root = folder({ 'index.html': markup });
    printed();
    await init(root, { design: join(root, 'index.html') });
    return join(root, 'pseudoframe.yaml');
  }

  test.each([
    [`<nav>${LIST}</nav><main><div class="container">${TEXT}</div></main>`, '.container', 'ul'],
    [
      `<div id="menu">${LINKS}</div><div id="Content"></div><div id="footer">${LIST}</div>`,
      '#Content',
      '#menu',
    ],
    [
      `<div id="content"><div class="topbar">${LINKS}</div><div class="page">${TEXT}</div></div>`,
      '.page',
      '.topbar',
    ],
    [
      `<div><header>${LIST}</header><div class="a"><div class="b">${TEXT}</div><aside>Hours</aside></div></div>`,
      '.b',
      'ul',
    ],
    [
      `<table><tr><td colspan=2>Club<tr><td>${LINKS}<td>${TEXT}</table>`,
      'tr:nth-child(2) > td:last-child',
      'tr:nth-child(2) > td:first-child',
    ],
    [
      `<main><header>News</header>${TEXT}<nav>${LIST}</nav></main><footer>${LIST}</footer>`,
      'main',
      undefined,
    ],
  ])('finds the content and the menu of %s', async (markup, content, menu) => {
    const { design } = parse(readFileSync(await initWith(markup), 'utf8')).site;
    const $ = load(markup);
    const found = (selector) =>
      selector &&
      $(selector)
        .toArray()
        .map((one) => $.html(one));
    expect([found(design.content), found(design.menu)]).toEqual([found(content), found(menu)]);
  });

  test('asks for the content where it cannot tell, and writes nothing', async () => {
    await expect(initWith(`<div id="top">Club</div>${TEXT}`)).rejects.toThrow(/--content.*The page has #top/);
  });

  test('and one add give a site with no dead entry and no colours of its own', async () => {
    const config = await initWith(`<nav>${LIST}</nav><main>${TEXT}</main>`);
    await add((await backend(WIKI)).url, { config });
    const text = readFileSync(config, 'utf8');
    const { site, apps } = parse(text);
    expect([site.menu, site.colors, Object.keys(apps)]).toEqual([[HOME, SHOP, ENTRY], undefined, ['wiki']]);
    expect(text).toContain('#   - { title: About, href: /about.html }');
  });
});

describe('doctor', () => {
  async function notes(answer, app, files = {}) {
    const apps = { forum: { path: '/forum', backend: (await backend(answer)).url, ...app } };
    const site = project(JSON.stringify({ apps }), files);
    await doctor(undefined, { config: site.config, maxPages: '5', json: true });
    return JSON.parse(site.output()).findings.map(({ severity, message }) => `${severity}: ${message}`);
  }

  test('names a preset that fits', async () => {
    expect(await notes(WIKI, {})).toEqual(['note: The app is DokuWiki, which has a preset.']);
  });

  test('says that a preset does not fit', async () => {
    expect(await notes(page(), { preset: 'gitweb' })).toEqual([
      'note: The first page does not look like gitweb.',
      expect.stringMatching(/preset gitweb, "div.page_header.*matched nothing on the one page seen/),
    ]);
  });

  test('names only the selectors that matched on no page', async () => {
    const answer = paths({
      '/': page('<b id=logo></b><i></i><a href=/next>x</a>'),
      '/next': page('<u></u><s></s>'),
    });
    const rules = [{ remove: 'i' }, { remove: 'u' }, { remove: 'header' }, { remove: 's', path: '/other' }];
    const files = {
      'own/preset.yaml': 'app: A\nhide: { branding: ["#logo", "#name"], logout: "#out" }',
      'own/style.css': '@media print{a:hover::after,.gone{}}@keyframes k{from{}}body{#logo,&.no{}}',
    };
    expect(await notes(answer, { preset: './own', rules }, files)).toEqual([
      'note: The rule "remove: header" matched nothing on the 2 pages seen.',
      'note: The rule "remove: s" matched nothing on the 2 pages seen.',
      'note: Of the preset ./own, "#name", ".gone", ":is(body).no" matched nothing on the 2 pages seen.',
    ]);
  });
});
