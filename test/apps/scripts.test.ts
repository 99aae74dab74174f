import { randomBytes } from 'node:crypto';
import { chmodSync, cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { useBrowser, visibleFrames } from '../support/browser.ts';
import { folder, frameCount, gateway } from '../support/gateway.ts';
import { multipart, sha256 } from '../support/http.ts';
import { LAB, LAB_DIR } from './lab.ts';

const open = useBrowser();
const WWW = join(LAB_DIR, 'vhosts/www');
const FPM = 'fastcgi://127.0.0.1:8109';
const FILES = [randomBytes(300_000), Buffer.from([0xff, 0, 13, 10])];

/** A folder that the lab's web user can read. */
function webRoot(files) {
  const root = folder(files);
  chmodSync(root, 0o755);
  return root;
}

describe.each([
  [
    'name-based virtual hosts',
    { backend: 'http://127.0.0.1:8106', host: 'php.lab.test' },
    { backend: 'http://127.0.0.1:8106', host: 'perl.lab.test' },
  ],
  [
    'php-fpm and fcgiwrap',
    { backend: FPM, root: WWW },
    { backend: `fastcgi://unix:${LAB_DIR}/fcgiwrap/socket`, root: WWW },
  ],
])('routed by extension to %s', (_, php, perl) => {
  const apps = { php: { extensions: ['php'], ...php }, perl: { extensions: ['pl'], ...perl } };

  test.each([
    ['php', '/echo.php', 'upload[]'],
    ['perl', '/echo.pl', 'upload'],
  ])('the %s script gets a GET, a form, two files and both of its cookies', async (name, path, field) => {
    const site = await gateway({ apps });
    const page = await open();
    await page.goto(`${site.url}/echo.${name === 'php' ? 'pl' : 'php'}`);
    await page.goto(`${site.url}${path}?a=1;b=%E9`);
    expect([await page.textContent('.query'), await visibleFrames(page)]).toEqual(['query: a=1;b=%E9', 1]);

    await page.fill('[name=text]', 'Grüße');
    await page.setInputFiles(
      '[type=file]',
      FILES.map((buffer, index) => ({ name: `${index}.bin`, mimeType: 'application/octet-stream', buffer })),
    );
    await page.click('form button');
    expect(await page.textContent('.field')).toBe('field: text=Grüße');
    expect(await page.locator('.file').allTextContents()).toEqual(
      FILES.map((bytes) => expect.stringContaining(`size=${bytes.length} sha256=${sha256(bytes)}`)),
    );
    expect(await page.textContent('.cookie')).toBe(`cookie: ${name}_one=1; ${name}_two=2`);

    const form = await site.send(`${path}?q=1`, {
      body: 'x=1&y=a+b',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
    });
    expect(form.text).toMatch(/query: q=1[\s\S]*field: x=1[\s\S]*field: y=a b/);
    const { body, headers } = await multipart([[field, FILES[0], 'a.bin']]);
    expect(
      (await site.send(path, { body, headers: { ...headers, 'transfer-encoding': 'chunked' } })).text,
    ).toContain(sha256(FILES[0]));
  });
});

test('under a mount, php-fpm is told the right script and path info, and runs no upload', async () => {
  const script = '<?php header("Content-Type: text/plain"); echo json_encode($_SERVER);';
  const root = webRoot({ 'x.php': script, 'up.jpg': script });
  const site = await gateway({ apps: { tools: { path: '/a/b', backend: FPM, root } } });
  const server = JSON.parse(
    (await site.send('/a/b/x.php/c%20d?e', { headers: { proxy: 'x', X_Forwarded_For: 'x' } })).text,
  );
  expect(server).toMatchObject({
    SCRIPT_NAME: '/a/b/x.php',
    PATH_INFO: '/c d',
    SCRIPT_FILENAME: join(root, 'x.php'),
    QUERY_STRING: 'e',
    HTTP_X_FORWARDED_FOR: '127.0.0.1',
  });
  expect([server.HTTP_PROXY, (await site.send('/a/b/up.jpg/x.php')).status]).toEqual([undefined, 404]);
});

test('DokuWiki runs on php-fpm with no web server, and its data stays private', async () => {
  const root = webRoot({});
  cpSync('/usr/share/dokuwiki', root, { recursive: true, dereference: true });
  writeFileSync(join(root, '.user.ini'), `auto_prepend_file = ${join(LAB_DIR, 'dokuwiki/prepend.php')}`);
  cpSync(join(LAB_DIR, 'dokuwiki/data/media'), join(root, 'data/media'), {
    recursive: true,
    dereference: true,
  });
  writeFileSync(join(root, 'data/.htaccess'), 'Require all denied');
  const site = await gateway({ apps: { wiki: { path: '/wiki', backend: FPM, root } } });
  const page = await open();
  await LAB.dokuwiki.logIn(page, `${site.url}/wiki`);
  await page.locator('#qsearch__in').pressSequentially('sta');
  await page.click('#qsearch__out a');
  await page.waitForLoadState('networkidle');
  expect([await visibleFrames(page), page.watched.errors]).toEqual([1, []]);
  expect(
    frameCount((await site.visit((await site.visit('/wiki/')).headers.location.replace(site.url, ''))).text),
  ).toBe(1);
  expect((await site.send('/wiki/data/media/wiki/dokuwiki-128.png')).status).toBe(403);
});
