/** `npm start`: the demo apps on one port, and the gateway in front of them on another. An argument names the site's folder. */
import { randomBytes } from 'node:crypto';
import { copyFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadConfig } from '../src/config/load.ts';
import { Standalone } from '../src/server/process/standalone.ts';
import { startDemoApps } from './apps/server.ts';

const here = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

function start(port: string): Promise<Standalone> {
  return Standalone.start(
    loadConfig({ config: here(`${process.argv[2] ?? 'site'}/pseudoframe.yaml`), listen: `127.0.0.1:${port}` })
      .config,
  );
}

const dataDir = process.env.DEMO_DATA ?? here('data');
const apps = await startDemoApps({ dataDir, port: 0 });
// The account page rewrites this file. Each start has a fresh copy, so the password on the home page is right again.
process.env.DEMO_USERS = resolve(dataDir, 'users.htpasswd');
copyFileSync(here('site/users.htpasswd'), process.env.DEMO_USERS);
process.env.DEMO_APPS_PORT = String(apps.port);
process.env.DEMO_SECRET = randomBytes(32).toString('hex');
const { PORT } = process.env;
const site = await (PORT ? start(PORT) : start('8080').catch(() => start('0')));
console.log(`\nThe demo site is at ${site.url}/ (Ctrl+C stops it)\n`);

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => {
    site.close().then(apps.close).catch(console.error);
  });
}
