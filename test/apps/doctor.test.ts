import { expect, test } from 'vitest';
import { cli } from '../support/process.ts';

test('doctor finds no fault in the healthy lab apps, and names their presets', async () => {
  const { code, stdout } = await cli([
    'doctor',
    '--config',
    'examples/lab.yaml',
    '--json',
    '--max-pages',
    '12',
  ]);
  const { findings, checked } = JSON.parse(stdout);
  expect([
    code,
    findings.map(({ kind, settings }) => [kind, Object.values(settings.apps)[0].preset]),
  ]).toEqual([
    0,
    ['roundcube', 'dokuwiki', 'mediawiki', 'gitweb', 'adminer'].map((name) => ['preset', name]),
  ]);
  expect(checked.map(({ assets }) => assets > 0)).toEqual(Array(5).fill(true));
});

test("doctor names the setting for the lab's name-based virtual hosts", async () => {
  const { code, stdout } = await cli(['doctor', '--app', '/echo=http://127.0.0.1:8106']);
  expect([code, stdout]).toEqual([1, expect.stringContaining('Set apps.echo.host')]);
});
