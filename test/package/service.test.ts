import { chmodSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { missingLibraries } from '../../scripts/package-node.ts';
import { folder } from '../support/gateway.ts';
import { send } from '../support/http.ts';
import { CLI, cli, run, start } from '../support/process.ts';

test('systemd hears when the gateway listens, and `reload` says whether the new file is in use', async () => {
  const root = folder({ 'bin/systemd-notify': '#!/bin/sh\necho "$@" >notified' });
  chmodSync(join(root, 'bin/systemd-notify'), 0o755);
  const configure = (text) => writeFileSync(join(root, 'pseudoframe.yaml'), text);
  const reload = () => cli(['reload', '--control', 'control.sock'], root);
  const failure = (pattern) => ({ code: 1, stderr: expect.stringMatching(pattern) });
  expect(await reload()).toMatchObject(failure(/not running/));

  configure('site: { title: One }');
  const { url } = await start(
    process.execPath,
    [CLI, 'serve', '--listen', '127.0.0.1:0', '--control', 'control.sock'],
    { cwd: root, env: { NOTIFY_SOCKET: join(root, 'notify'), PATH: join(root, 'bin') } },
  );
  await expect
    .poll(() => readFileSync(join(root, 'notified'), 'utf8'))
    .toBe(`--ready --status=Listening on ${url}/\n`);
  expect(statSync(join(root, 'control.sock')).mode & 0o777).toBe(0o600);

  configure('site: { title: Two }');
  expect(await reload()).toMatchObject({ code: 0, stdout: 'Reloaded.\n' });
  configure('site: { title: Three }\ncolour: red');
  expect(await reload()).toMatchObject(failure(/stays in use\n.*pseudoframe\.yaml:2.*colour/));
  expect((await send(url, '/')).text).toContain('Two');
  configure('workers: 2');
  expect(await reload()).toMatchObject(failure(/workers need a restart/));
});

test("the commands fall back on the service's site and its variables, and leave files that its group can read", async () => {
  const site = folder({
    'pseudoframe.yaml': `signIn: { htpasswd: { file: "\${USERS}" } }`,
    environment: "USERS='members #1'",
  });
  chmodSync(site, 0o2750);
  const addUser = (cwd) =>
    run('sh', ['-c', 'echo a-password | "$@"', 'sh', process.execPath, CLI, 'passwd', 'alice'], {
      cwd,
      env: { PSEUDOFRAME_CONFIG: join(site, 'pseudoframe.yaml') },
    });

  const own = folder({ 'pseudoframe.yaml': 'signIn: { htpasswd: { file: own } }' });
  await addUser(own);
  expect([statSync(join(own, 'own')).mode & 0o777, existsSync(join(site, 'members #1'))]).toEqual([
    0o600,
    false,
  ]);
  await addUser(folder());
  expect(statSync(join(site, 'members #1')).mode & 0o777).toBe(0o640);
});

test('a Node is not packed if it needs a library, or a version of one, that a plain server lacks', () => {
  const ldd = (library, version) => `\tlinux-vdso.so.1 (0x01)
\t${library} => /lib/${library} (0x02)
\tlibc.so.6 => /lib/libc.so.6 (0x03)

\tVersion information:
\t/usr/bin/node:
\t\tlibc.so.6 (GLIBC_${version}) => /lib/libc.so.6
\t\tlibc.so.6 (GLIBC_2.4) => /lib/libc.so.6
\t/lib/${library}:
\t\tlibc.so.6 (GLIBC_2.40) => /lib/libc.so.6
`;
  expect(missingLibraries(ldd('libstdc++.so.6', '2.28'))).toEqual([]);
  expect(missingLibraries(ldd('libnode.so.115', '2.38'))).toEqual(['libnode.so.115', 'GLIBC_2.38']);
});
