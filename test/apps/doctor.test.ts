import { expect, test } from 'vitest';
import { cli } from '../support/process.ts';

test('doctor finds no fault in the healthy lab apps', async () => {
  const { code, stdout } = await cli([
    'doctor',
    '--config',
    'examples/lab.yaml',
    '--json',
    '--max-pages',
    '12',
  ]);
  const { findings, checked } = JSON.parse(stdout);
  // A preset also has selectors for members' pages and other skins, which a guest does not see.
  expect([code, findings.filter(({ kind }) => kind !== 'unmatched-selector')]).toEqual([0, []]);
  expect(checked.map(({ assets }) => assets > 0)).toEqual(Array(5).fill(true));
});

test("doctor names the setting for the lab's name-based virtual hosts", async () => {
  const { code, stdout } = await cli(['doctor', '--app', '/echo=http://127.0.0.1:8106']);
  expect([code, stdout]).toEqual([1, expect.stringContaining('Set apps.echo.host')]);
});
