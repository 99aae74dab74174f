import { mkdtempSync, rmSync } from 'node:fs';
import { Agent, type IncomingHttpHeaders, type OutgoingHttpHeaders, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { windows1252fromString, windows1252toString } from '@exodus/bytes/single-byte.js';
import { decodeHTML } from 'entities';
import { afterAll, beforeAll } from 'vitest';
import { type DemoServer, startDemoApps } from '../../examples/apps/server.ts';

export const INTERNATIONAL = 'Café € 日本 🍺';
export const MARKUP = `"><script>alert('x')</script>`;

export type Fields = Record<string, string>;

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Buffer;
  source: string;
  /** What a reader sees. */
  text: string;
}

/** Encodes as a browser does for a form on an ISO-8859-1 page. */
function submitted(text: string): Buffer {
  return Buffer.concat(
    [...text.replaceAll('\n', '\r\n')].map((character) => {
      try {
        return windows1252fromString(character);
      } catch {
        return Buffer.from(`&#${character.codePointAt(0)};`);
      }
    }),
  );
}

export function urlEncode(fields: Fields): string {
  return Object.entries(fields)
    .map(([name, value]) => `${name}=${submitted(value).toString('hex').replace(/../g, '%$&')}`)
    .join('&');
}

/** One visitor to one virtual host, who keeps its cookie and follows no redirect unasked. */
export class Visitor {
  cookie = '';
  readonly #host: string;
  readonly #port: () => number;

  constructor(host: string, port: () => number) {
    this.#host = host;
    this.#port = port;
  }

  send(
    method: string,
    path: string,
    headers: OutgoingHttpHeaders = {},
    body?: Buffer | string,
  ): Promise<Reply> {
    return new Promise((resolve, reject) => {
      // A connection is never reused: tests restart the server, and declare bodies they do not send.
      const agent = new Agent({ keepAlive: true });
      const allHeaders = { host: this.#host, cookie: this.cookie, ...headers };
      const req = request(
        { host: '127.0.0.1', port: this.#port(), method, path, headers: allHeaders, agent },
        (res) => {
          const chunks: Buffer[] = [];
          res.on('data', (chunk: Buffer) => chunks.push(chunk));
          res.on('end', () => {
            this.cookie = res.headers['set-cookie']?.[0]?.split(';')[0] ?? this.cookie;
            const bytes = Buffer.concat(chunks);
            const source = windows1252toString(bytes);
            const text = decodeHTML(source.replace(/<[^>]*>/g, '')).replace(/\s+/g, ' ');
            resolve({ status: res.statusCode ?? 0, headers: res.headers, bytes, source, text });
            agent.destroy();
          });
        },
      );
      req.on('error', reject).end(body);
    });
  }

  get(path: string): Promise<Reply> {
    return this.send('GET', path);
  }

  post(path: string, fields: Fields = {}): Promise<Reply> {
    return this.send(
      'POST',
      path,
      { 'content-type': 'application/x-www-form-urlencoded' },
      urlEncode(fields),
    );
  }

  postWithPhoto(path: string, fields: Fields, photo?: Buffer): Promise<Reply> {
    const head = (rest: string) =>
      Buffer.from(`\r\n--edge\r\nContent-Disposition: form-data; ${rest}\r\n\r\n`);
    const type = photo ? 'image/png' : 'application/octet-stream';
    const body = Buffer.concat([
      ...Object.entries(fields).flatMap(([name, value]) => [head(`name="${name}"`), submitted(value)]),
      head(`name="photo"; filename="${photo ? 'photo.png' : ''}"\r\nContent-Type: ${type}`),
      photo ?? Buffer.alloc(0),
      Buffer.from('\r\n--edge--\r\n'),
    ]);
    return this.send(
      'POST',
      path,
      { 'content-type': 'multipart/form-data; boundary=edge' },
      body.subarray(2),
    );
  }

  follow(reply: Reply): Promise<Reply> {
    const origin = `http://${this.#host}`;
    const location = reply.headers.location ?? '';
    if (!location.startsWith(`${origin}/`)) throw new Error(`Expected a redirect, got: ${reply.text}`);
    return this.get(location.slice(origin.length));
  }
}

export interface Demo {
  dataDir(): string;
  visitor(host: string): Visitor;
  restart(whileStopped?: () => void): Promise<void>;
}

/** Runs the apps on a new data directory for the length of a test file. */
export function useDemoApps(): Demo {
  let dataDir: string;
  let server: DemoServer;
  beforeAll(async () => {
    dataDir = mkdtempSync(join(tmpdir(), 'demo-apps-'));
    server = await startDemoApps({ dataDir, port: 0 });
  });
  afterAll(async () => {
    await server.close();
    rmSync(dataDir, { recursive: true });
  });
  return {
    dataDir: () => dataDir,
    visitor: (host) => new Visitor(host, () => server.port),
    async restart(whileStopped) {
      await server.close();
      whileStopped?.();
      server = await startDemoApps({ dataDir, port: 0 });
    },
  };
}
