/** The .htaccess files that real apps ship, in the apps' own trees. `test/prepare` unpacks those that the lab lacks. */
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { LAB_DIR } from '../lab.ts';
import { servers } from './compare.ts';

const UNPACKED = `${LAB_DIR}-shipped`;
const APPS = [
  ...['roundcube', 'dokuwiki', 'mediawiki'].map((name) => [
    name,
    [`/usr/share/${name}`, `/var/lib/${name}`, `/etc/${name}`],
  ]),
  ...readdirSync(UNPACKED).map((name) => [name, [join(UNPACKED, name)]]),
];
const USUAL = ['index.php', 'new.php', 'new.png', 'new.html', 'new.css'];
const ASKED = ['', 'pretty/url?x=1', 'index.php/info', 'favicon.ico', 'vendor/x.php', 'new.png?rand=1'];

const find = (...args) => execFileSync('find', args, { encoding: 'utf8' }).split('\n').filter(Boolean);

test('at least ten apps besides the lab are compared', () => expect(APPS.length).toBeGreaterThanOrEqual(13));

test.each(APPS)('%s', async (_, folders) => {
  const { lay, compare, tally } = await servers();
  const shipped = find(
    ...folders,
    '-type',
    'f',
    '-iname',
    '*htaccess*',
    '!',
    '-name',
    '*.gz',
    '!',
    '-name',
    '*.php',
  );
  const byText = new Map(shipped.map((file) => [readFileSync(file, 'latin1'), file]));
  for (const [text, file] of byText) {
    const home = dirname(file);
    const beside = find(home, '-maxdepth', '3', '-type', 'f', '-regex', '[-a-zA-Z0-9_./]*').map((one) =>
      relative(home, one),
    );
    const names = beside.filter((name) => basename(name) !== '.htaccess').sort();
    const sample = [...USUAL, ...names.filter((_, index) => index % Math.ceil(names.length / 25) === 0)];
    lay({
      ...Object.fromEntries(sample.map((name) => [name, null])),
      '.htaccess': Buffer.from(text, 'latin1'),
    });
    for (const path of [...ASKED, ...sample]) await compare(file, `/${path}`);
    await compare(file, '/index.php', { method: 'POST', from: '127.0.0.2' });
  }
  console.log(`${byText.size} files: ${tally.same} as in Apache, ${tally.stricter} stricter`);
  expect(byText.size).toBeGreaterThan(0);
  expect(tally.wrong.slice(0, 5)).toEqual([]);
});
