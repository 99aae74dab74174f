import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { brotliDecompressSync, gunzipSync, inflateSync } from 'node:zlib';
import { onTestFinished } from 'vitest';

export const NAVIGATION = {
  accept: 'text/html,application/xhtml+xml,*/*;q=0.8',
  'sec-fetch-dest': 'document',
};

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

export async function readAll(stream) {
  const chunks = [];
  for await (const chunk of stream) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** Listens on a free loopback port until the test ends. */
export async function listen(server, where?) {
  const sockets = new Set();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
  });
  await once(server.listen(where ?? { port: 0, host: '127.0.0.1' }), 'listening');
  const close = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  onTestFinished(close);
  const { port } = server.address();
  return { server, sockets, close, port, host: `127.0.0.1:${port}`, url: `http://127.0.0.1:${port}` };
}

/** A backend that reads each request whole, records it in `seen`, and then lets `answer` reply. */
export async function backend(answer = (_req, res, _body) => res.end('ok'), where?) {
  const seen = [];
  const server = createServer({ maxHeaderSize: 1e5 }, async (req, res) => {
    const body = await readAll(req).catch(() => undefined);
    if (!body) return;
    seen.push({ method: req.method, url: req.url, headers: req.headers, rawHeaders: req.rawHeaders, body });
    answer(req, res, body);
  });
  return { ...(await listen(server, where)), seen };
}

export const streamingBackend = (handler) => listen(createServer(handler));

/** A backend that writes bytes of its own choosing when a request arrives. */
export const rawBackend = (onData) =>
  listen(createTcpServer((socket) => socket.on('data', (data) => onData(socket, data))));

export const reply =
  (body, headers = {}, status = 200) =>
  (req, res) => {
    const text = typeof body === 'function' ? body(req) : body;
    res.writeHead(status, { 'content-type': 'text/html; charset=utf-8', ...headers }).end(text);
  };

/** Starts a request with its path exactly as given. */
export function begin(origin, path, options = {}) {
  const { hostname, port } = new URL(origin);
  const req = httpRequest({ hostname, port, path, agent: false, maxHeaderSize: 1e5, ...options });
  const response = once(req, 'response').then(([res]) => res);
  response.catch(() => {});
  req.on('error', () => {});
  return { req, response };
}

const DECODERS = { gzip: gunzipSync, br: brotliDecompressSync, deflate: inflateSync };

export async function send(origin, path, { body, ...options } = {}) {
  const { req, response } = begin(origin, path, { method: body ? 'POST' : 'GET', ...options });
  req.end(body);
  const res = await response;
  const raw = await readAll(res);
  const bytes = raw.length > 0 ? (DECODERS[res.headers['content-encoding']]?.(raw) ?? raw) : raw;
  return { status: res.statusCode, headers: res.headers, raw, bytes, text: bytes.toString() };
}

/** Writes a request by hand, and returns all that comes back until the connection closes. */
export async function sendRaw(origin, text) {
  const socket = connect(Number(new URL(origin).port), '127.0.0.1');
  socket.write(text, 'latin1');
  return (await readAll(socket)).toString('latin1');
}

export async function multipart(entries) {
  const form = new FormData();
  for (const [name, value, filename] of entries) {
    if (filename === undefined) form.append(name, value);
    else form.append(name, new Blob([value]), filename);
  }
  const encoded = new Response(form);
  return {
    headers: { 'content-type': encoded.headers.get('content-type') },
    body: Buffer.from(await encoded.arrayBuffer()),
  };
}

export async function freePort() {
  const { port, close } = await listen(createTcpServer());
  await close();
  return port;
}
