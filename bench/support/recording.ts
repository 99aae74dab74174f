/**
 * The lab's apps, each by its own Host header or under `/PORT/`. An app is asked each distinct request once, and its reply is repeated from
 * then on, so that PHP's time does not decide how many visits are measured.
 */
import { once } from 'node:events';
import { createServer, get, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import { buffer } from 'node:stream/consumers';

interface Recorded {
  status: number;
  headers: OutgoingHttpHeaders;
  body: Buffer;
}

const SELECTING = ['host', 'accept-encoding', 'if-none-match', 'if-modified-since'];

async function ask({ url = '', headers }: IncomingMessage): Promise<Recorded> {
  const [, port = headers.host?.split(':')[1], path = url] = /^\/(\d{4})(\/.*)/.exec(url) ?? [];
  const sent = get({ host: '127.0.0.1', port, path, headers: { ...headers, host: `127.0.0.1:${port}` } });
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  const { date: _date, connection: _connection, 'keep-alive': _keepAlive, ...kept } = response.headers;
  return { status: response.statusCode ?? 500, headers: kept, body: await buffer(response) };
}

export async function serveRecording(port: number): Promise<void> {
  const recorded = new Map<string, Promise<Recorded>>();
  const server = createServer({ keepAliveTimeout: 600_000 }, async (request, response) => {
    const key = [request.url, ...SELECTING.map((name) => request.headers[name])].join('\n');
    const reply = recorded.get(key) ?? ask(request);
    recorded.set(key, reply);
    const { status, headers, body } = await reply;
    response.writeHead(status, headers).end(body);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
}
