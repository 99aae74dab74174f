import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startDemoApps } from '../../examples/apps/server.ts';
import { openDatabase } from '../../examples/apps/shared/database.ts';
import { useDemoApps, Visitor } from './support.ts';

const demo = useDemoApps();
const FORMS = [
  ['rankings.demo.test', '/cgi-bin/add-category.cgi'],
  ['calendar.demo.test', '/login.cgi'],
  ['beers.demo.test', '/styles/add/new.html'],
];

describe('virtual hosts', () => {
  it('answers 404 for any other host', async () => {
    expect((await demo.visitor('other.demo.test').get('/')).status).toBe(404);
  });

  it('ignores case and port in Host, and keeps them in redirects', async () => {
    const reply = await demo.visitor('Calendar.demo.test:8080').get('/');
    expect(reply.headers.location).toBe('http://Calendar.demo.test:8080/login.cgi');
  });
});

describe.each(FORMS)('%s', (host, path) => {
  const visitor = demo.visitor(host);

  it('serves ISO-8859-1 pages with no doctype', async () => {
    const reply = await visitor.get(path);
    expect(reply.headers['content-type']).toBe('text/html; charset=ISO-8859-1');
    expect(reply.source).toMatch(/^<html lang="en">/);
  });

  it('explains an unknown page and an unknown method', async () => {
    expect(await visitor.get('/nowhere')).toMatchObject({
      status: 404,
      text: expect.stringContaining('no such page'),
    });
    expect(await visitor.send('PUT', path)).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD, POST' },
    });
  });

  it('refuses an oversized form without waiting for its body', async () => {
    const reply = await visitor.send('POST', path, { 'content-length': 1e9 });
    expect(reply.status).toBe(413);
    expect(reply.text).toContain('too large');
  });

  it('refuses an oversized form of undeclared length', async () => {
    const reply = await visitor.send('POST', path, { 'transfer-encoding': 'chunked' }, 'x'.repeat(300_000));
    expect(reply.status).toBe(413);
  });

  it.each([
    ['an empty form', 'application/x-www-form-urlencoded', '', 400],
    ['a stray percent sign', 'application/x-www-form-urlencoded', 'a=100%', 400],
    ['too many fields', 'application/x-www-form-urlencoded', 'a=1&'.repeat(500), 413],
    ['JSON', 'application/json', '{}', 415],
    ['multipart with no boundary', 'multipart/form-data', 'x', 400],
    [
      'an upload cut short',
      'multipart/form-data; boundary=b',
      '--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\nabc',
      400,
    ],
  ])('refuses %s', async (_, type, body, status) => {
    expect((await visitor.send('POST', path, { 'content-type': type }, body)).status).toBe(status);
  });
});

describe('the data directory', () => {
  function newDirectory(): string {
    const dataDir = mkdtempSync(join(tmpdir(), 'demo-apps-'));
    onTestFinished(() => rmSync(dataDir, { recursive: true }));
    return dataDir;
  }

  function runModule(file: string, code: string) {
    const url = new URL(`../../examples/apps/${file}`, import.meta.url);
    const source = `import * as subject from ${JSON.stringify(url)}; ${code}`;
    const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', source], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    return child;
  }

  it('is not opened twice by one process', async () => {
    await expect(startDemoApps({ dataDir: demo.dataDir(), port: 0 })).rejects.toThrow('in use');
  });

  it('is refused while another process has it, and taken over with its data once that is killed', async () => {
    const dataDir = newDirectory();
    const child = runModule(
      'server.ts',
      `console.log((await subject.startDemoApps(${JSON.stringify({ dataDir, port: 0 })})).port + '');`,
    );
    let port = Number(String(await once(child.stdout, 'data')));
    const visitor = new Visitor('beers.demo.test', () => port);
    await visitor.post('/styles/add/new.html', { name: 'Survivor' });
    await expect(startDemoApps({ dataDir, port: 0 })).rejects.toThrow(`in use by process ${child.pid}`);

    child.kill('SIGKILL');
    await once(child, 'exit');
    expect(existsSync(join(dataDir, 'beers.sqlite.lock'))).toBe(true);
    const server = await startDemoApps({ dataDir, port: 0 });
    onTestFinished(() => server.close());
    port = server.port;
    expect((await visitor.get('/styles/list/all.html')).text).toContain('Survivor');
  });

  it('drops a write that was half done when the process was killed', async () => {
    const dataDir = newDirectory();
    // The tiny cache forces uncommitted pages out to disk.
    const child = runModule(
      'shared/database.ts',
      `const db = subject.openDatabase(${JSON.stringify(dataDir)}, 'test', (db) => {
         db.exec('CREATE TABLE t (state, padding)');
         for (let i = 0; i < 200; i++) db.run("INSERT INTO t VALUES ('old', zeroblob(3000))");
       });
       db.exec("PRAGMA cache_size = 1; BEGIN; UPDATE t SET state = 'new'");
       process.kill(process.pid, 'SIGKILL');`,
    );
    await once(child, 'exit');
    const db = openDatabase(dataDir, 'test', () => {});
    onTestFinished(() => db.close());
    expect(db.all('SELECT state, count(*) AS n FROM t GROUP BY state')).toEqual([{ state: 'old', n: 200 }]);
  });
});
