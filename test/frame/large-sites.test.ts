import { expect, onTestFinished, test, vi } from 'vitest';
import { parseConfig } from '../../src/config/load.ts';
import { YamlFile } from '../../src/config/yaml-file.ts';
import { PLAIN } from '../../src/frame/frame-markup.ts';
import { Menu } from '../../src/frame/menu.ts';
import { LOCAL_ORIGIN, parseOrigin } from '../../src/http/url.ts';
import { joinRobots, parseRobots } from '../../src/rewrite/robots.ts';
import { ParsedPage } from '../../src/rewrite/rules/parsed-page.ts';
import { Site } from '../../src/server/process/site.ts';
import { folder, forum, gateway, PAGE, withoutFrame } from '../support/gateway.ts';
import { backend, NAVIGATION, reply, send } from '../support/http.ts';
import { CLI, start } from '../support/process.ts';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const appsOf = (count) =>
  Object.fromEntries(
    times(count, (n) => [`a${n}`, { title: `App ${n}`, path: `/a${n}`, backend: 'http://app/' }]),
  );
const siteOf = (settings, files = {}) => new Site(parseConfig({ settings, folder: folder(files) }));
const member = (name, mayOpen = (_href) => true) => ({
  key: name,
  user: { name, groups: [] },
  canSignIn: false,
  canSignOut: true,
  mayOpen,
});

function spyOn(object, method) {
  const spy = vi.spyOn(object, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

function frameFor({ frames }, viewer, origin = LOCAL_ORIGIN, setting = PLAIN) {
  return frames.frame(frames.lookAt(undefined, '/'), { target: '/', origin, viewer }, setting);
}

test('the whole menu is rendered once at load, however many apps and pages there are', () => {
  const menus = spyOn(Menu.prototype, 'entries');
  const pages = Object.fromEntries(times(20, (n) => [`pages/p${n}.md`, `# Page ${n}`]));
  const { frames } = siteOf({ site: { pages: 'pages' }, apps: appsOf(50) }, pages);
  expect(menus).toHaveBeenCalledTimes(1);
  expect(frames.links).toContain('/a49/');
});

test('links that only the frame of a later app shows are still known', () => {
  const menu = times(3, (n) => ({
    title: 'App',
    href: `/a${n}/`,
    children: [{ title: 'Help', href: `/help${n}` }],
  }));
  const layout = '{% for one in current.children %}<a href="{{ one.href }}"></a>{% endfor %}{{ content }}';
  const { frames } = siteOf({ site: { menu, theme: 't' }, apps: appsOf(3) }, { 't/layout.liquid': layout });
  expect([...frames.links]).toEqual(['/help0', '/help1', '/help2']);
});

const DESIGNED = { design: { from: 'd.html', content: '#content', menu: '#nav' } };
const DESIGN = { 'd.html': '<ul id="nav"><li><a href="a">A</a></li></ul><div id="content"></div>' };

test.each([
  ['the theme', {}],
  ['a design', DESIGNED],
])('in %s, users with the same rights share one menu, and each sees their own name', (_, settings) => {
  const site = siteOf({ site: settings, apps: appsOf(5) }, DESIGN);
  const menus = spyOn(Menu.prototype, 'entries');
  const [alice, bob] = ['alice', '<b>$&b'].map((name) => frameFor(site, member(name)).body);
  expect(menus).toHaveBeenCalledTimes(1);
  expect(alice).toMatch(/<form class="account"[^>]*><bdi class="name"><a [^>]*>alice</);
  expect(bob).toBe(alice.replace('alice', () => '&lt;b&gt;$&amp;b'));
  const carol = frameFor(
    site,
    member('carol', (href) => href !== '/a3/'),
  ).body;
  expect([alice.includes('/a3/'), carol.includes('/a3/'), carol.includes('/a2/')]).toEqual([
    true,
    false,
    true,
  ]);
});

test.each([PLAIN, { xml: true, origin: 'http://site.test' }])(
  'a shared frame equals one of its own: %j',
  (setting) => {
    const [shared, own] = ['', '{% if user %}{% endif %}'].map((footer) => {
      const site = siteOf({ site: { theme: 't' }, apps: appsOf(2) }, { 't/footer.liquid': footer });
      const { head, body, sources } = frameFor(site, member('zoë'), LOCAL_ORIGIN, setting);
      return { head, body, sources };
    });
    expect(shared).toEqual(own);
  },
);

test.each([
  ['header', '{{ user.name }}'],
  ['account', '{{ user.name }}'],
  ['header', '---\ncache: 5m\n---\n{{ user.name }}'],
  ['header', "{% assign key = 'name' %}{{ user[key] }}"],
  ['header', "{% capture all %}{% render 'account' %}{% endcapture %}{{ all }}"],
])('a frame is not shared if the theme shows the user in its %s: %j', (name, template) => {
  const files = { [`t/${name}.liquid`]: template, 't/layout.liquid': `{% render '${name}' %}{{ content }}` };
  const site = siteOf({ site: { theme: 't' } }, files);
  expect(frameFor(site, member('alice')).body).toContain('alice');
  const { body } = frameFor(site, member('bob'));
  expect([body.includes('alice'), body.includes('bob')]).toEqual([false, true]);
});

test("one visitor's Host header does not put a closed link into the menu of another", () => {
  const site = siteOf({ site: { menu: [{ title: 'Staff', href: 'http://site.test/staff' }] } });
  const bodyAt = (host) => {
    // A link to another host is not subject to this site's rules.
    const viewer = { key: 'out', canSignIn: true, canSignOut: false, mayOpen: () => host !== 'site.test' };
    return frameFor(site, viewer, parseOrigin('http', host)).body;
  };
  expect(bodyAt('other.test')).toContain('Staff');
  expect(bodyAt('site.test')).not.toContain('Staff');
});

test('500 apps may share one YAML anchor, but anchors may not multiply without end', () => {
  const shared = `base: &base { frame: iframe }\n${times(500, (n) => `a${n}: { <<: *base }`).join('\n')}`;
  expect(new YamlFile('a.yaml', shared).data.a499).toEqual({ frame: 'iframe' });
  const nested = times(9, (n) => `a${n + 1}: &a${n + 1} [${times(10, () => `*a${n}`)}]`).join('\n');
  expect(() => new YamlFile('a.yaml', `a0: &a0 [x]\n${nested}`).data).toThrow(/alias/);
});

test('a site page may begin with many comments', async () => {
  const files = { 'pages/a.html': `${'<!-- note -->\n'.repeat(100)}<p>Text` };
  const site = await gateway({ site: { pages: 'pages' } }, files);
  expect((await site.visit('/a')).text).toMatch(/<main[\s\S]*<p>Text/);
});

test('a long page whose rules need a tree is not parsed on the main thread', async () => {
  const page = (row) => `<!DOCTYPE html><body>${row.repeat(2000)}</body>`;
  const site = await forum(reply(page('<p>Kept</p><p><a href="/a">Gone</a></p>')), {
    rules: [{ remove: 'p:has(a)' }],
  });
  const selections = spyOn(ParsedPage.prototype, 'select');
  expect(withoutFrame((await site.visit('/forum/')).text)).toBe(page('<p>Kept</p>'));
  expect(selections).not.toHaveBeenCalled();
});

test('robots.txt does not grow with its crawlers times its rules', () => {
  const rules = times(5000, (n) => `Disallow: /page${n}\n`).join('');
  const app = parseRobots(`User-agent: *\n${rules}`);
  const blocked = parseRobots(`${times(900, (n) => `User-agent: bot${n}\n`).join('')}Disallow: /\n`);
  const joined = joinRobots(blocked, [app]);
  expect([joined.split('User-agent').length - 1, joined.split('/page0\n').length - 1]).toEqual([901, 2]);

  const distinct = parseRobots(times(900, (n) => `User-agent: bot${n}\nDisallow: /${n}\n`).join(''));
  expect(joinRobots(distinct, [app]).length).toBeLessThan(1_500_000);
  expect(joinRobots(distinct, [app])).toContain('User-agent: *\n');
  const product = parseRobots(`${times(900, (n) => `User-agent: bot${n}\n`).join('')}${rules}`);
  expect([...product.groups.values()].flatMap(({ lines }) => lines).length).toBeLessThanOrEqual(50_000);
});

test('500 apps start, reload and serve in a heap of 128 MB', async () => {
  const origin = await backend(reply(PAGE));
  const apps = Object.fromEntries(
    Object.entries(appsOf(500)).map(([name, app]) => [name, { ...app, backend: `${origin.url}/${name}` }]),
  );
  const config = `${folder({ 'site.yaml': JSON.stringify({ apps }) })}/site.yaml`;
  const serve = [CLI, 'serve', '--listen', '127.0.0.1:0', '--config', config];
  const { url, child, prints } = await start(process.execPath, ['--max-old-space-size=128', ...serve]);
  child.kill('SIGHUP');
  await prints(/reloaded/);
  expect((await send(url, '/a499/', { headers: NAVIGATION })).text).toMatch(/aria-current="page">App 499</);
});
