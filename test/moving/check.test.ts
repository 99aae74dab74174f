import { expect, test } from 'vitest';
import { configWarnings } from '../../src/cli/check/warnings.ts';
import { parseConfig } from '../../src/config/load.ts';
import { Site } from '../../src/server/process/site.ts';
import { folder } from '../support/gateway.ts';
import { cli } from '../support/process.ts';

const settingsOf = (app, site = {}) => ({
  site,
  apps: { forum: { path: '/forum', backend: 'http://app/', ...app } },
});
const compile = (app) =>
  new Site(parseConfig({ settings: settingsOf(app), folder: folder({ 'www/a': '' }) }));
const check = (settings, ...args) =>
  cli(['check', ...args], folder({ 'pseudoframe.yaml': JSON.stringify(settings) }));

test.each([
  [{ rules: [{ move: '#a', slot: 'sidebar' }] }, /rules\.0\.slot: .*"sidebar".* There are: header, menu/],
  [{ root: 'www' }, /root: .*fastcgi:/],
  [{ fastcgi: { deny: '/admin' } }, /fastcgi\.deny: .*open/],
  [
    { headers: { request: { set: { 'X-Real-IP': '$remote_addr' } } } },
    /X-Real-IP: \$remote_addr .*Remove it/,
  ],
  [{ headers: { response: { add: { 'X-Via': 'a %{HTTP_HOST}e' } } } }, /X-Via: %\{HTTP_HOST\}e/],
  [{ uploads: { maxBodySize: 0 } }, /maxBodySize: 0 refuses/],
  [{ extraPaths: '/javascript' }, /extraPaths: \/javascript changes nothing/],
])('warns of %j', (app, warning) => {
  expect(configWarnings(compile(app))).toEqual([expect.stringMatching(warning)]);
});

test('has no warning for a slot that exists, or a secret with a dollar sign', () => {
  const app = {
    rules: [{ move: '#a', slot: 'menu' }],
    headers: { request: { set: { 'X-Key': '$2y$10$abc_def$host' } } },
  };
  expect(configWarnings(compile(app))).toEqual([]);
});

test("understands nginx's way to write a socket, or says how to", () => {
  for (const backend of ['http://unix:/run/a.sock', 'http://unix:/run/a.sock:', 'http://unix:/run/a.sock:/'])
    expect(compile({ backend }).apps[0].backend[0]).toMatchObject({ socketPath: '/run/a.sock', base: '' });
  for (const backend of ['http://unix:', 'http://unix:a.sock', 'https://unix:/run/a.sock'])
    expect(() => compile({ backend })).toThrow('write a socket as');
});

test('check prints warnings and moves, and follows an old address to its app', async () => {
  const site = { url: 'https://www.test', redirects: [{ from: '/bb', to: 'http://forum.test' }] };
  const settings = settingsOf({ host: 'forum.test', uploads: { maxBodySize: 0 } }, site);
  const { code, stdout } = await check(settings, 'http://forum.test/a');
  expect(code).toBe(0);
  expect(stdout).toMatch(/forum\.test\/ +moved to https:\/\/www\.test\/forum\/\n +\/bb +moved to/);
  expect(stdout).toMatch(
    /Warnings\n.*maxBodySize[\s\S]*redirect +https:\/\/www\.test\/forum\/a\n +app +forum/,
  );
});

test('check names a loop', async () => {
  const { code, stderr } = await check(settingsOf({}, { redirects: [{ from: '/a', to: '/a/b' }] }));
  expect([code, stderr]).toEqual([1, expect.stringContaining('site.redirects: a loop: /a -> /a/b')]);
});
