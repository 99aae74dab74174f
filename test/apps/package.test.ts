import {
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, frameCount, PAGE } from '../support/gateway.ts';
import { backend, reply, send } from '../support/http.ts';
import { run, start } from '../support/process.ts';

const SLOW = 300_000;

async function must(command, args, cwd?) {
  const result = await run(command, args, { cwd, maxBuffer: 1e8 });
  expect(result.code, result.stdout + result.stderr).toBe(0);
  return result.stdout;
}

async function expectFraming(command, origin, options) {
  const { url } = await start(
    command,
    ['serve', '--listen', '127.0.0.1:0', '--app', `/app=${origin.url}`],
    options,
  );
  const { text } = await send(url, '/app/');
  expect([frameCount(text), (await send(url, /\/_pseudoframe\/frame[^"]*/.exec(text)[0])).status]).toEqual([
    1, 200,
  ]);
}

async function installAndFrame(source) {
  const project = folder({ 'package.json': '{ "type": "module" }' });
  await must('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', source], project);
  const origin = await backend(reply(PAGE));
  const command = join(project, 'node_modules/.bin/pseudoframe');
  await expectFraming(command, origin, { cwd: project });
  await must(command, ['init'], project);
  await must(command, ['add', origin.url], project);
  await must(command, ['check'], project);
  return project;
}

test(
  'the tarball is small, passes publint, installs, frames a page and has types',
  async () => {
    const target = folder();
    const [packed] = JSON.parse(
      await must('npm', ['pack', '--json', '--ignore-scripts', '--pack-destination', target]),
    );
    const tarball = join(target, packed.filename);
    expect(
      packed.files.map(({ path }) => path).filter((path) => /^(examples|test|bench|src)\//.test(path)),
    ).toEqual([]);
    expect(statSync(tarball).size).toBeLessThan(1_300_000);
    await must('npx', ['publint', 'run', '--strict', tarball]);

    const project = await installAndFrame(tarball);
    writeFileSync(
      join(project, 'use.ts'),
      "import { createGateway } from 'pseudoframe';\ncreateGateway({ workers: 'many' });\n",
    );
    const types = ['--types', 'node', '--typeRoots', join(process.cwd(), 'node_modules/@types')];
    const checked = await run(
      join(process.cwd(), 'node_modules/.bin/tsc'),
      ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', ...types, 'use.ts'],
      { cwd: project },
    );
    expect(checked.stdout).toMatch(/^use\.ts\(2,\d+\).*"many"/);
    expect(
      JSON.parse(readFileSync(join(project, 'node_modules/pseudoframe/dist/config.schema.json'), 'utf8'))
        .properties,
    ).toHaveProperty('apps');
  },
  SLOW,
);

test(
  'it installs from a git URL, and frames a page',
  async () => {
    const repository = folder();
    const files = await must('git', ['ls-files', '--cached', '--others', '--exclude-standard']);
    for (const file of files.trim().split('\n')) cpSync(file, join(repository, file));
    for (const step of [
      'init -q',
      'add .',
      '-c user.name=Test -c user.email=test@example.org commit -qm Test',
    ])
      await must('git', step.split(' '), repository);
    await installAndFrame(`git+file://${repository}`);
  },
  SLOW,
);

test(
  'the Debian package and the tarball frame a page with no other Node, and `check` gives up root',
  async () => {
    const root = folder({
      'site/pseudoframe.yaml': 'site: { pages: pages }',
      'site/pages/private.md': 'Text',
    });
    chmodSync(root, 0o755);
    await must('npx', ['tsx', 'scripts/package.ts', '--fast', '--out', root]);
    const built = (extension) => readdirSync(root).find((name) => name.endsWith(extension));
    await must('dpkg-deb', ['--extract', built('.deb'), 'deb'], root);
    await must('tar', ['-xzf', built('.tar.gz')], root);
    const PATH = join(root, 'path');
    mkdirSync(PATH);
    for (const tool of ['dirname', 'readlink']) symlinkSync(`/usr/bin/${tool}`, join(PATH, tool));

    const origin = await backend(reply(PAGE));
    const commands = ['deb/usr/bin/pseudoframe', 'pseudoframe/bin/pseudoframe'].map((path) =>
      join(root, path),
    );
    for (const command of commands) await expectFraming(command, origin, { cwd: root, env: { PATH } });

    // Only root can read this page. Debian's `daemon` stands in for the service's user.
    chmodSync(join(root, 'site/pages/private.md'), 0);
    const env = { PATH, PSEUDOFRAME_CONFIG: join(root, 'site/pseudoframe.yaml'), PSEUDOFRAME_USER: 'daemon' };
    expect((await run(commands[0], ['check'], { cwd: root, env })).stderr).toMatch(
      /permission denied.*private\.md/,
    );
  },
  SLOW,
);
