import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { freePort, send } from './http.ts';

export const MODULES_FOLDER = '/usr/lib/apache2/modules';

/** An Apache of the test's own, with its files in `home`. Returns its address. */
export async function startApache(home, modules, lines) {
  const port = await freePort();
  const all = [
    ...`mpm_prefork ${modules}`
      .split(' ')
      .map((name) => `LoadModule ${name}_module ${MODULES_FOLDER}/mod_${name}.so`),
    `ServerRoot ${home}\nServerName app.test\nListen 127.0.0.1:${port}\nPidFile ${home}/pid\nErrorLog ${home}/log`,
    'User www-data\nGroup www-data\nTypesConfig /etc/mime.types',
    ...lines,
  ];
  writeFileSync(join(home, 'apache.conf'), `${all.join('\n')}\n`);
  const apache = spawn('/usr/sbin/apache2', ['-f', join(home, 'apache.conf'), '-DFOREGROUND'], {
    detached: true,
  });
  onTestFinished(async () => void (apache.kill() && (await once(apache, 'exit'))));
  const url = `http://127.0.0.1:${port}`;
  await expect.poll(() => send(url, '/').then(Boolean, () => false)).toBe(true);
  return url;
}
