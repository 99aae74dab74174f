/** test/apps/apache compares with Apache itself. These need no server. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Budget } from '../../src/proxy/apache/budget.ts';
import { compileHtaccess } from '../../src/proxy/apache/compile.ts';
import { Pattern } from '../../src/proxy/apache/pcre/pattern.ts';
import { site } from '../support/fastcgi.ts';
import { cli } from '../support/process.ts';

test.each([
  ['Deny from all', 403, 403],
  ['<IfModule mod_authz_core.c>\r\n  Require all denied\r\n</IfModule>', 403, 403],
  ['AuthType Basic\nRequire valid-user', 403, 403],
  ['Order allow,deny', 403, 403],
  ['Deny from 127.0.0.1', 403, 403],
  ['Deny from 192.0.2.1', 200, 200],
  ['<RequireAll>\nRequire all granted\nRequire not ip 127.0\n</RequireAll>', 403, 403],
  ['Redirect 403 /data/deep/a.png', 403, 200],
  ['Redirect 403 /a/b/data/deep/a.php', 200, 403],
  ['RewriteEngine On\nRewriteCond %{REQUEST_METHOD} GET\nRewriteRule php$ - [F]', 200, 403],
  ['RewriteEngine On\nRewriteRule ^deep/a\\.php$ - [L]\nRewriteRule . - [F]', 403, 200],
  ['RewriteEngine On\nRewriteRule php$ http://127.0.0.1:1/ [P]', 200, 403],
  ['RewriteEngine On\nRewriteRule png$ /../../etc/passwd', 400, 200],
  ['<FilesMatch "^[[:alnum:]]+\\.png\\z">\nDeny from all\n</FilesMatch>', 403, 200],
  ['<LimitExcept GET POST>\nDeny from all\n</LimitExcept>', 200, 200],
  ['Require valid-user\nAllow from all\nSatisfy any', 200, 200],
  ['AddHandler application/x-httpd-php .png', 403, 200],
  ['SetHandler text/plain', 200, 403],
  ['<IfModule mod_php5.c>\nphp_flag engine "off"\n</IfModule>', 200, 403],
  ['php_value auto_prepend_file guard.php', 200, 403],
  ['<Files *.png>\nFrobnicate on\n</Files>', 403, 200],
  ['Order allow,deny\nAllow from all', 200, 200],
  ['# Deny from all\nOptions -Indexes', 200, 200],
  ['<FilesMatch "\\.(php|inc)$">\nRequire all denied\n</FilesMatch>', 200, 403],
  ['Require all denied\n<Files *.png>\nRequire all granted\n</Files>', 200, 403],
  ['RewriteEngine On\nRewriteRule ^deep/ - [F,L]', 403, 403],
  ['RewriteEngine On\nRewriteCond %{HTTP_REFERER} spam\nRewriteRule .* - [F]', 200, 200],
  ['php_flag engine off', 200, 403],
])('%j', async (rules, image, script) => {
  const { status } = await site({
    'data/.htaccess': rules,
    'data/deep/a.png': '',
    'data/deep/a.php': '',
    'open.png': '',
  });
  expect([
    await status('data/deep/a.png'),
    await status('data/deep/a.php'),
    await status('open.png'),
  ]).toEqual([image, script, 200]);
});

test('a password closes what lies below it, whatever Allow says there', async () => {
  const { status } = await site({
    'a/.htaccess': 'Require valid-user',
    'a/b/.htaccess': 'Allow from all',
    'a/b/x.png': '',
  });
  expect(await status('a/b/x.png')).toBe(403);
});

test('pretty URLs are rewritten under the mount, and files are still files', async () => {
  const { send, calls } = await site({
    '.htaccess':
      'RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^(.*)$ index.php?path=$1 [QSA,L]',
    'index.php': '',
    'manifest.json': '{}',
    'composer.json': '{}',
  });
  await send('/a/b/forum/7?page=2');
  expect(calls[0]).toMatch(/REQUEST_URI\/a\/b\/forum\/7\?page=2.*QUERY_STRINGpath=forum\/7&page=2/s);
  expect([(await send('/a/b/manifest.json')).text, (await send('/a/b/composer.json')).status]).toEqual([
    '{}',
    404,
  ]);
});

test('an upload folder can force a download', async () => {
  const rules = 'ForceType application/octet-stream\nHeader set Content-Disposition attachment';
  const { visit } = await site({ '.htaccess': rules, 'up.html': '<p>x' });
  expect(await visit('/a/b/up.html')).toMatchObject({
    text: '<p>x',
    headers: { 'content-type': 'application/octet-stream', 'content-disposition': 'attachment' },
  });
});

test('an unknown directive is named with its waiver in the log and in check, and an edit shows at once', async () => {
  const files = { 'd/.htaccess': '# guard\nFrobnicate on', 'd/a.png': '' };
  const { status, lines, root } = await site(files);
  const note = /d\/\.htaccess:2: Frobnicate.*add "Frobnicate" to apps\.app\.fastcgi\.ignoreDirectives/;
  expect(await status('d/a.png')).toBe(403);
  expect(lines.map((line) => line.msg).join()).toMatch(note);
  writeFileSync(
    join(root, 'pseudoframe.yaml'),
    'apps: { app: { backend: "fastcgi://127.0.0.1:1", root: www } }',
  );
  const { stdout, stderr } = await cli(['check', '/d/a.png'], root);
  expect(stdout + stderr).toMatch(note);
  expect(stdout).toContain('403, stricter than Apache');
  writeFileSync(join(root, 'www/d/.htaccess'), '');
  expect(await status('d/a.png')).toBe(200);
  for (const waiver of ['frobnicate', 'd/.htaccess:2', 'd/.htaccess'])
    expect(await (await site(files, { fastcgi: { ignoreDirectives: waiver } })).status('d/a.png')).toBe(200);
});

test('rules that loop, grow or backtrack end in a refusal', async () => {
  for (const rule of ['^(.*)$ x$1 [L]', '^(.*)$ $1$1 [N]', '^(a*)*(a*)*\\1\\2b$ -']) {
    const { status } = await site({ '.htaccess': `RewriteEngine On\nRewriteRule ${rule}` });
    expect([403, 500]).toContain(await status('a'.repeat(200)));
  }
});

test('any text compiles, to settings or to notes', () => {
  const words =
    String.raw`RewriteRule RewriteCond Require Header SetEnvIf Redirect Deny from ip expr= <If <Files </If> </Files>
    <RequireAll> > " ' ( ) [ ] { } %{ \ $1 ! -f * + ? a 1.2 / = ~ && [L] set`.split(/\s+/);
  const text = fc
    .array(fc.constantFrom(...words, ' ', ' ', ' ', '\n'), { maxLength: 30 })
    .map((all) => all.join(''));
  const placing = { root: '/nowhere', mount: '/m', folder: '', inherited: '' };
  fc.assert(
    fc.property(fc.constantFrom(...words.slice(0, 12)), text, (name, rest) => {
      const { scope, notes } = compileHtaccess(`${name} ${rest}`, placing, { key: 'key', entries: [] });
      if (scope.closed) expect(notes).toContain(scope.closed);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test('patterns match as JavaScript does where the two agree', () => {
  const atom = fc.constantFrom('a', 'b', '.', '[ab]', '[^a]', '\\w', '(?:a|bc)', '(?:ab|a)');
  const piece = fc
    .tuple(atom, fc.constantFrom('', '', '*', '+', '?', '*?', '{1,2}'))
    .map((two) => two.join(''));
  const pattern = fc
    .array(fc.oneof(piece, piece, fc.constantFrom('^', '$', '|', '(?=a)', '(?!b)', '\\b')))
    .map((all) => all.join(''));
  fc.assert(
    fc.property(pattern, fc.string({ unit: fc.constantFrom(...'abc/') }), (source, text) => {
      expect(new Pattern(source).exec(text, new Budget())?.groups[0]).toBe(
        new RegExp(source).exec(text)?.[0],
      );
    }),
    { seed: 1, numRuns: 2000 },
  );
});
