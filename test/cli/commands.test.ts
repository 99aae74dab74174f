import { existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folder, frameCount, PAGE } from '../support/gateway.ts';
import { backend, reply, send } from '../support/http.ts';
import { cli, serve } from '../support/process.ts';

test('--app alone gives a working site', async () => {
  const { url } = await serve(['--app', `/wiki=${(await backend(reply(PAGE))).url}`]);
  expect(frameCount((await send(url, '/wiki/')).text)).toBe(1);
});

test('a wrong configuration exits non-zero, with no stack', async () => {
  const result = await cli(['serve'], folder({ 'pseudoframe.yaml': 'site:\n  titel: A' }));
  expect(result).toEqual({
    code: 1,
    stdout: '',
    stderr: 'pseudoframe.yaml:2: site.titel: unknown key. Did you mean "title"?\n',
  });
  expect((await cli(['serve'], folder())).stderr).toContain('pseudoframe init');
});

test('--help has examples', async () => {
  expect((await cli(['serve', '--help'])).stdout).toContain('pseudoframe serve --app /wiki=');
});

test('init writes a site that passes check, and overwrites nothing', async () => {
  const root = folder({ 'pages/index.md': 'Mine' });
  expect((await cli(['init'], root)).stdout).toContain('kept   pages/index.md');
  expect(readFileSync(join(root, 'pages/index.md'), 'utf8')).toBe('Mine');
  const { code, stdout } = await cli(
    ['check', '/wiki/x', '-c', 'pseudoframe.yaml', '-a', '/wiki=http://127.0.0.1:1'],
    root,
  );
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(
      /\/wiki\/ +wiki -> http[\s\S]*layout +theme\/layout.liquid\n.*theme\/layout.liquid[\s\S]*header: theme\/layout.liquid/,
    ),
  ]);
});

test('check shows the rules, attributes and page layouts that apply, and finds a broken error page', async () => {
  expect((await cli(['check', '-c', 'examples/gazette/pseudoframe.yaml', '/wiki'])).stdout).toMatch(
    /motto: "All[\s\S]*move: #dw__search/,
  );
  expect((await cli(['check', '/about/history'], 'examples/site')).stdout).toMatch(
    /pages\/about\/_layout.liquid\n +pages\/_layout.liquid/,
  );
  const broken = folder({ 'pseudoframe.yaml': 'site: { theme: t }', 't/502.liquid': "\n{{ 'x' | asset }}" });
  expect(await cli(['check'], broken)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('502.liquid:2'),
  });
});

describe('test', () => {
  const GROUP = `# A comment that stays.
config:
  apps: { app: { backend: "http://app", rules: [{ remove: b }] } }
cases:
  - name: passes
    files: { theme/footer.liquid: Foot }
    backend: <body><b>x</b><i>y</i>
    expect: { selectors: { b: false, i: y, footer: Foot }, headers: { etag: null } }
  - name: differs
    request: { headers: { Sec-Fetch-Dest: empty } }
    backend: "one\\ntwo"
    expect: { output: "one\\nthree" }
  - name: later
    todo: not built yet
    backend: x
    expect: { status: 418 }
  - name: load error
    files: { theme/layout.liquid: "{% if %}" }
    expect: { error: "layout.liquid:1" }
  - name: warns
    config: { limits: { rulesSize: 5 }, apps: { app: { backend: "http://app", rules: [{ remove: b }] } } }
    backend: <body>long enough
    expect: { warnings: [rules skipped] }
`;

  test("the demo site's own tests pass", async () => {
    expect(await cli(['test', 'examples/site/tests/site.yaml'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('7 passed, 0 failed'),
    });
  });

  test('a failure shows a diff and exits non-zero, until --update records the output', async () => {
    const root = folder({ 'a.yaml': GROUP });
    const failed = await cli(['test', 'a.yaml'], root);
    expect([failed.code, failed.stdout]).toEqual([
      1,
      expect.stringMatching(
        /FAIL {2}differs \(a.yaml:9\)[\s\S]*-three\n *\+two[\s\S]*3 passed, 1 failed, 1 todo/,
      ),
    ]);
    await cli(['test', 'a.yaml', '--update'], root);
    expect((await cli(['test', 'a.yaml'], root)).code).toBe(0);
    expect(readFileSync(join(root, 'a.yaml'), 'utf8')).toContain('# A comment that stays.');
  });

  test('--only, --skip, --verbose and --keep', async () => {
    const root = folder({ 'a.yaml': GROUP });
    expect((await cli(['test', 'a.yaml', '--skip', 'differs'], root)).stdout).toContain(
      '3 passed, 0 failed, 1 skipped, 1 todo',
    );
    const { stdout } = await cli(['test', 'a.yaml', '--only', 'passes', '--verbose', '--keep'], root);
    const kept = /files kept in (.*)/.exec(stdout)[1];
    expect([stdout.includes('<i>y</i>'), existsSync(join(kept, 'theme/footer.liquid'))]).toEqual([
      true,
      true,
    ]);
    rmSync(dirname(kept), { recursive: true });
    expect((await cli(['test', 'a.yaml', '--only', 'nothing'], root)).code).toBe(1);
  });

  test('a case that expects nothing fails, and a misspelt key is named', async () => {
    const root = folder({
      'a.yaml': 'config: {}\ncases:\n  - name: a',
      'b.yaml': 'cases:\n  - name: a\n    expect: { stauts: 1 }',
    });
    expect((await cli(['test', 'a.yaml'], root)).stdout).toContain('expects nothing');
    expect((await cli(['test', 'b.yaml'], root)).stderr).toContain(
      'b.yaml:3: cases[0].expect.stauts: unknown key. Did you mean "status"?',
    );
  });
});
