import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';
import { request as secureRequest } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { certificate, scratchFile } from './processes.ts';

export interface Load {
  requests: number;
  perSecond: number;
  /** In milliseconds. */
  p50: number;
  p99: number;
}

export interface Sending {
  headers?: OutgoingHttpHeaders;
  body?: Iterable<Buffer>;
  tls?: boolean | undefined;
}

export async function open(
  port: number,
  path: string,
  { headers, body, tls }: Sending = {},
): Promise<IncomingMessage> {
  const sent = (tls ? secureRequest : request)({
    ...(tls && { ca: readFileSync(certificate().cert) }),
    host: '127.0.0.1',
    port,
    path,
    headers,
    method: body ? 'POST' : 'GET',
    agent: false,
  });
  const [[response]] = await Promise.all([once(sent, 'response'), pipeline(body ?? [], sent)]);
  if (response.statusCode !== 200) throw new Error(`${path} answered ${response.statusCode}`);
  return response as IncomingMessage;
}

export async function fetchBytes(port: number, path: string, sending?: Sending): Promise<Buffer> {
  return buffer(await open(port, path, sending));
}

const REPORT = `done = function(summary, latency)
  local e = summary.errors
  print(string.format("RESULT %d %d %d %d %d", summary.requests, summary.duration, latency:percentile(50), latency:percentile(99), e.connect + e.status + e.timeout))
end`;

export async function wrk(
  url: string,
  headers: Record<string, string>,
  seconds: number,
  connections: number,
  form?: string,
): Promise<Load> {
  const script = scratchFile(
    'wrk.lua',
    `${form ? `wrk.method = "POST"\nwrk.body = "${form}"\n` : ''}${REPORT}`,
  );
  const lines = Object.entries(headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
  const { stdout } = await promisify(execFile)('wrk', [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--timeout',
    '10s',
    '-s',
    script,
    ...lines,
    url,
  ]);
  const [requests = 0, duration = 0, p50 = 0, p99 = 0, errors] =
    /RESULT (.*)/.exec(stdout)?.[1]?.split(' ').map(Number) ?? [];
  if (errors !== 0) throw new Error(`requests failed:\n${stdout}`);
  return { requests, perSecond: (requests / duration) * 1e6, p50: p50 / 1000, p99: p99 / 1000 };
}
