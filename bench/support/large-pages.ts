/** An app for the browser's benchmarks: two small pages, and large ones with the work that old scripts do on them. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';

const LIBRARIES = 'test/libraries';
const JQUERY = `${LIBRARIES}/node_modules/jquery1/dist/jquery.min.js`;

const STYLE = `body { font: 14px sans-serif } td { padding: 2px 8px } tr.odd { background: #eee }
  .post { position: relative; margin: 8px; border: 1px solid #ccc } .post .number { position: absolute; right: 4px }
  #handle { position: absolute; top: 40px; left: 40px; width: 80px; height: 30px; background: gold }
  .menu { display: none; position: fixed; top: 0; right: 0 } body.menu-open .menu { display: block }`;
const TEXT = 'The committee met on Tuesday, and agreed to repaint the boathouse before the spring regatta. ';

function repeat(count: number, item: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => item(index)).join('\n');
}

function table(rows: number): string {
  const row = (index: number): string =>
    `<tr class="${index % 2 ? 'odd' : 'even'}"><td>${index}<td><a href="/member?id=${index}">Member ${index}</a>` +
    `<td>${1990 + (index % 30)}<td><span class="state">Paid</span><td><a href="/edit?id=${index}">Edit</a>`;
  return `<div class="menu">Menu</div><div id="handle"></div><table>${repeat(rows, row)}</table>`;
}

function post(index: number): string {
  return `<div class="post"><a class="number" href="/post?id=${index}">#${index}</a>
    <h3><a href="/member?id=${index % 50}">Member ${index % 50}</a></h3><p>${TEXT.repeat(3)}</p>
    <ul><li><a href="/quote?id=${index}">Quote</a><li><a href="/report?id=${index}">Report</a></ul></div>`;
}

const MINUTES = `<h1>Minutes</h1>${repeat(20, () => `<p>${TEXT}</p>`)}`;

function page(body: string, head = '', style = STYLE): string {
  return `<!DOCTYPE html><html><head><meta charset="utf-8"><title>Club</title><style>${style}</style>${head}</head><body>${body}</body></html>`;
}

/** Returns its port. It sends everything with gzip, as Debian's Apache does. */
export async function serveLargePages(): Promise<number> {
  if (!existsSync(JQUERY)) execFileSync('npm', ['ci', '--ignore-scripts'], { cwd: LIBRARIES });
  const jquery = '<script src="/jquery.js"></script>';
  const files = Object.entries({
    '/small': page(MINUTES, '', 'body { font: 14px sans-serif }'),
    '/small-fixed': page(MINUTES),
    '/table': page(table(5000)),
    '/thread': page(repeat(2000, post)),
    '/jquery-500': page(table(500), jquery),
    '/jquery-5000': page(table(5000), jquery),
    '/jquery.js': readFileSync(JQUERY),
  });
  const bodies = new Map(files.map(([path, body]) => [path, gzipSync(body)]));
  const server = createServer(({ url = '' }, response) => {
    const body = bodies.get(url);
    if (!body) return void response.writeHead(404).end();
    const type = url.endsWith('.js') ? 'text/javascript' : 'text/html';
    response.writeHead(200, { 'Content-Type': type, 'Content-Encoding': 'gzip' }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}
