import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished } from 'vitest';
import { parseConfig } from '../../src/config/load.ts';
import { Standalone } from '../../src/server/process/standalone.ts';
import { backend, NAVIGATION, send } from './http.ts';

export const PAGE = '<!DOCTYPE html><html><head><title>App</title></head><body><p>Hello</p></body></html>';

/** A folder with these files, removed when the test ends. */
export function folder(files = {}) {
  const root = mkdtempSync(join(tmpdir(), 'pseudoframe-test-'));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

export async function gateway(settings, files?) {
  const root = files ? folder(files) : process.cwd();
  const lines = [];
  const logger = pino({}, { write: (line) => lines.push(JSON.parse(line)) });
  const configure = (next) =>
    parseConfig({
      settings: { listen: '127.0.0.1:0', shutdown: { timeout: '10ms' }, ...next },
      folder: root,
    });
  const server = await Standalone.start(configure(settings), { logger });
  onTestFinished(() => server.close());
  const { url } = server;
  return {
    url,
    host: new URL(url).host,
    root,
    lines,
    server,
    reload: (next) => server.reload(configure(next)),
    send: (path, options?) => send(url, path, options),
    /** Requests a path as a browser's address bar would. */
    visit: (path, headers = {}) => send(url, path, { headers: { ...NAVIGATION, ...headers } }),
    async accessLine(response) {
      const find = () =>
        lines.find(
          (line) => line.totalMs !== undefined && (!response || line.id === response.headers['x-request-id']),
        );
      await expect.poll(find).toBeDefined();
      return find();
    },
  };
}

/** One app at /forum, in front of a backend that answers with `answer`. */
export async function forum(answer?, app = {}, settings = {}, files?) {
  const origin = await backend(answer);
  const apps = { forum: { title: 'Forum', path: '/forum', backend: origin.url, ...app } };
  return { ...(await gateway({ ...settings, apps }, files)), origin, seen: origin.seen, apps };
}

export const frameCount = (html) => html.split('shadowrootmode').length - 1;

/** The page without what the gateway added to it. */
export const withoutFrame = (html) =>
  html
    .replace(/<template shadowrootmode[\s\S]*?<\/template>/, '')
    .replace(/<script [^>]*data-pseudoframe[^>]*><\/script>|<link [^>]*data-pseudoframe[^>]*>/g, '');
