import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../src/config/load.ts';
import { presetNames, readPreset } from '../../src/config/presets.ts';
import { jsonSchema } from '../../src/config/schema.ts';
import { folder, forum, PAGE } from '../support/gateway.ts';
import { backend, reply, send } from '../support/http.ts';
import { serve } from '../support/process.ts';
import { guardedForum, HTPASSWD, SECRET, signedIn, USERS } from '../support/sign-in.ts';

const PRESET = `app: Board
hide: { branding: "#logo", login: "#in", logout: "#out" }
settings:
  hideMount: true
  extraPaths: /shared
  rules: [{ remove: .advert }]
  identity: { form: /login, signOutPath: /logout, whoami: { path: /, name: "#me" } }
`;
const FILES = {
  'board/preset.yaml': PRESET,
  'board/style.css': '#bar{color:white;background:var(--site-accent)}\n#wide{width:auto}\n',
};

function load(app = {}, settings = {}, files = {}, root = folder({ ...USERS, ...FILES, ...files })) {
  const apps = { forum: { backend: 'http://127.0.0.1:1', preset: './board', ...app } };
  return parseConfig({ settings: { ...settings, apps }, folder: root }).apps.forum;
}

describe('loading', () => {
  test('every built-in preset loads, can be recognised, and is offered by the JSON Schema', () => {
    const { anyOf } = jsonSchema().properties.apps.additionalProperties.properties.preset;
    expect(anyOf[0].enum).toEqual(expect.arrayContaining(['dokuwiki', 'roundcube']));
    for (const { recognize, versions } of presetNames().map((name) => readPreset(name)))
      expect(Math.min(recognize.length, versions.length)).toBeGreaterThan(0);
  });

  test.each([
    [
      { preset: 'DokuWicki' },
      '',
      'apps.forum.preset: there is no preset "DokuWicki". Did you mean "dokuwiki"?',
    ],
    [{ preset: 'board' }, PRESET, 'For your own folder, write "./board"'],
    [{ preset: './none' }, '', 'there is no folder at'],
    [{ preset: '.' }, '', 'preset.yaml: no such file'],
    [{}, 'app: A\nhid: {}', 'preset.yaml:2: hid: unknown key. Did you mean "hide"?'],
    [{}, 'app: A\nhide: { branding: "a{}b" }', 'is not a CSS selector'],
    [{}, 'app: A\nhide: { branding: "a:contains(x)" }', 'use plain CSS'],
    [{ identity: true }, PRESET, 'expected keys and values, indented below it, or false'],
  ])('%j with %j is refused', (app, text, message) => {
    expect(() => load(app, {}, { 'board/preset.yaml': text })).toThrow(message);
  });

  test('a broken stylesheet is named with its line', () => {
    expect(() => load({}, {}, { 'board/style.css': '\na{color:red' })).toThrow('style.css:2: Unclosed block');
  });

  test.each([
    'access: { allow: anyone }',
    'cookies: { share: true }',
    'headers: {}',
    'backend: "http://a"',
    'stylesheet: ../users',
    'root: ..',
    'identity: { form: /, headers: true }',
    'identity: { form: /, account: { name: a, password: b } }',
  ])('a preset cannot set %s', (line) => {
    expect(() => load({}, {}, { 'board/preset.yaml': `app: A\nsettings: { ${line} }` })).toThrow(
      'unknown key',
    );
  });

  test('a preset reads no file outside its folder, and no variable', () => {
    const root = folder({ 'board/preset.yaml': `app: "\${HOME}"`, 'private.css': 'a{}' });
    expect(load({}, {}, {}, root).preset.app).toBe(`\${HOME}`);
    symlinkSync('../private.css', join(root, 'board/style.css'));
    expect(() => load({}, {}, {}, root)).toThrow('cannot be a link to another folder');
  });
});

describe("the operator's keys", () => {
  test("win, even with a default's value, and their rules come after the preset's", () => {
    expect(load()).toMatchObject({ blend: true, hideMount: true, extraPaths: ['/shared'] });
    const own = { blend: false, hideMount: false, extraPaths: [] };
    const app = load({ ...own, rules: [{ remove: 'b' }] });
    expect([app, app.rules.map(({ selector }) => selector)]).toMatchObject([own, ['.advert', 'b']]);
  });

  test.each([
    [undefined, ['/login', '#me', 1]],
    [{ names: { a: 'b' } }, ['/login', '#me', 1]],
    [{ form: '/in' }, ['/in', '#me', 1]],
    [{ whoami: false, signOutPath: false }, ['/login', undefined, 0]],
    [{ form: false }, [undefined, undefined, 1]],
    [{ headers: true }, [undefined, undefined, 1]],
    [{ basic: true, form: '/in' }, ['/in', '#me', 1]],
    [false, [undefined, undefined, undefined]],
  ])('identity: %j is combined key by key', (written, expected) => {
    const { identity } = load({ identity: written }, { signIn: HTPASSWD });
    expect([identity?.form, identity?.whoami?.name, identity?.signOutPath.length]).toEqual(expected);
  });

  test('identity is left out of a site with no sign-in', () => {
    expect(load().identity).toBeUndefined();
  });

  test('only the source of users is opened to guests, and never against a written rule', () => {
    const signIn = { secret: SECRET, app: 'forum' };
    const access = { allow: 'signed-in' };
    expect(load({}, { signIn }).access).toEqual([{ allow: [{ kind: 'anyone' }], deny: [] }]);
    expect(load({}, { signIn: HTPASSWD }).access).toEqual([]);
    expect(() => load({ access }, { signIn })).toThrow('nobody could reach the login page');
    expect(() => load({}, { signIn, site: { access } })).toThrow('nobody could reach the login page');
  });
});

describe('stylesheets', () => {
  const preset = './board';
  const access = { allow: 'anyone' };
  async function stylesOf(site, visitor = site) {
    const { text } = await visitor.visit('/forum/');
    const urls = text.match(/\/_pseudoframe\/forum[^"]*\.css/g) ?? [];
    return (await Promise.all(urls.map(async (url) => (await site.send(url)).text))).join('');
  }
  const hiddenBy = async (...who) => (await stylesOf(...who)).match(/#\w+(?=\{display:none)/g) ?? [];

  test("the operator's comes last, and without blend no rule uses the site's colours", async () => {
    const files = { ...FILES, 'mine.css': '#mine{}' };
    const blended = await forum(reply(PAGE), { preset, stylesheet: 'mine.css' }, {}, files);
    expect(await stylesOf(blended)).toMatch(/^#bar.*#wide.*#logo.*#mine/s);
    expect(await stylesOf(await forum(reply(PAGE), { preset, blend: false }, {}, files))).toMatch(
      /^\s*#wide/,
    );
  });

  test.each([
    ['the site has no sign-in', forum, {}, {}, ['#logo']],
    ['the page has no frame', guardedForum, { access, layout: 'none' }, {}, []],
    ['the app keeps its own accounts', guardedForum, { access, identity: false }, {}, ['#logo']],
    ['the theme has no link to sign in', guardedForum, { access }, { site: { theme: 'bare' } }, ['#logo']],
  ])('login links stay if %s', async (_, open, app, settings, expected) => {
    const site = await open(reply(PAGE), { preset, ...app }, settings, {
      ...FILES,
      'bare/layout.liquid': '{{ content }}',
    });
    expect(await hiddenBy(site)).toEqual(expected);
  });

  test('a user whom the app does not let in keeps its login links', async () => {
    const site = await guardedForum(reply(PAGE), { preset, access }, {}, FILES);
    expect(await hiddenBy(site)).toEqual(['#logo', '#in']);
    expect(await hiddenBy(site, await signedIn(site))).toEqual(['#logo', '#out']);
  });

  test('--watch sees an edit to a preset', async () => {
    const origin = await backend(reply('<!DOCTYPE html><body>'));
    const apps = { forum: { path: '/forum', backend: origin.url, preset } };
    const root = folder({ 'board/preset.yaml': PRESET, 'pseudoframe.yaml': JSON.stringify({ apps }) });
    const { url } = await serve(['--watch'], root);
    const site = { visit: (path) => send(url, path), send: (path) => send(url, path) };
    writeFileSync(join(root, 'board/style.css'), '#later{}');
    await expect.poll(() => stylesOf(site)).toContain('#later');
  });
});
