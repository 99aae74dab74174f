/** How a running gateway tells whoever started or reloaded it whether that worked. A signal has no answer. */
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, lstatSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { ConfigError, codeOf, messageOf } from '../http/errors.ts';

const RELOADED = 'Reloaded.';

const REASONS: Record<string, string> = {
  EACCES: 'run this command with sudo.',
  ENOENT: 'it is not running. Start the service with "sudo systemctl start pseudoframe".',
  ECONNREFUSED: 'it has stopped.',
};

/** Ends the start of a `Type=notify` unit. Node has no Unix datagram sockets, so systemd's own program sends it. */
export async function notifyReady(status: string): Promise<void> {
  if (process.env.NOTIFY_SOCKET)
    await promisify(execFile)('systemd-notify', ['--ready', `--status=${status}`]);
}

/** Each connection to the socket is one request. `reload` resolves with what went wrong, if anything did. */
export async function acceptReloads(path: string, reload: () => Promise<string | undefined>): Promise<void> {
  const server = createServer(async (socket) => {
    // A command that was interrupted takes no answer, and the reload holds all the same.
    socket.on('error', () => {}).resume();
    socket.end((await reload()) ?? RELOADED);
  });
  try {
    // An earlier run leaves its socket behind.
    if (lstatSync(path, { throwIfNoEntry: false })?.isSocket()) rmSync(path);
    await once(server.listen({ path }), 'listening');
    chmodSync(path, 0o600);
  } catch (error) {
    server.close();
    throw new ConfigError(`cannot listen on ${path}: ${messageOf(error)}`);
  }
}

/** `pseudoframe reload`. */
export async function requestReload(path: string): Promise<void> {
  const answer = await text(connect({ path })).catch((error: unknown) => {
    throw new ConfigError(
      `cannot reach the gateway at ${path}: ${REASONS[codeOf(error) ?? ''] ?? messageOf(error)}`,
    );
  });
  if (answer !== RELOADED) throw new ConfigError(answer || 'the gateway stopped before it had reloaded');
  console.log(answer);
}
