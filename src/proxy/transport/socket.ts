import type { NetConnectOpts } from 'node:net';
import type { Backend } from '../../config/backend.ts';

export function socketAddress(
  backend: Backend,
): NetConnectOpts & ({ path: string } | { host: string; port: number }) {
  if (backend.socketPath) return { path: backend.socketPath };
  const url = new URL(`${backend.protocol}://${backend.authority}`);
  return {
    host: url.hostname.replace(/[[\]]/g, ''),
    port: Number(url.port || (backend.protocol === 'https' ? 443 : 80)),
  };
}
