/** Apache's mod_dav, alone and under a mount. */
import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startApache } from '../support/apache.ts';
import { folder, gateway } from '../support/gateway.ts';
import { run } from '../support/process.ts';

async function davServer() {
  const home = folder();
  chmodSync(home, 0o777);
  mkdirSync(join(home, 'www/dav'), { recursive: true });
  chmodSync(join(home, 'www/dav'), 0o777);
  const url = await startApache(home, 'authz_core mime dav dav_fs', [
    `DocumentRoot ${home}/www\nDavLockDB ${home}/locks\n<Location /dav>\nDav On\n</Location>`,
  ]);
  const site = await gateway({ apps: { files: { path: '/my/files', backend: url } } });
  return { alone: `${url}/dav/`, mounted: `${site.url}/my/files/dav/` };
}

test('litmus scores the same through a sub-path as against Apache alone', async () => {
  const score = async (where) => {
    const { stdout } = await run('litmus', ['--keep-going', (await davServer())[where]], { cwd: folder() });
    return stdout.match(/<- summary.*/g);
  };
  const alone = await score('alone');
  console.log(alone.join('\n'));
  expect([alone.length, await score('mounted')]).toEqual([5, alone]);
});

test('rclone gets back every byte that it put', async () => {
  const { alone, mounted } = await davServer();
  const files = {
    'a b é.html': `<!DOCTYPE html><body><a href="/x">x</a><img src="${alone}y.png">`,
    'sub/a.css': 'a{background:url(/x.png)}',
    'sub/a.svg': '<svg xmlns="http://www.w3.org/2000/svg"><image href="/x.png"/></svg>',
    'a.js': `location = "${alone}"`,
  };
  const [source, copy] = [folder(files), folder()];
  const rclone = (...args) =>
    run('rclone', ['--config', '/dev/null', '--webdav-url', mounted, 'copy', ...args]);
  expect([(await rclone(source, ':webdav:')).code, (await rclone(':webdav:', copy)).code]).toEqual([0, 0]);
  for (const [name, text] of Object.entries(files)) expect(readFileSync(join(copy, name), 'utf8')).toBe(text);
});
