import { Fault } from '../../http/fault.ts';
import type { Reply } from '../../http/reply.ts';
import type { Visit } from '../../http/visit.ts';
import type { Fetch, Transport } from '../fetch.ts';
import { Call, type CallSettings, isRepeatable } from './call.ts';
import { Connection } from './connection.ts';
import type { Endpoint } from './endpoint.ts';
import { NtlmLogins } from './ntlm.ts';
import { Pool } from './pool.ts';
import { requestHead } from './request.ts';
/** An HTTP/1.1 client for one backend. It is our own because the libraries refuse replies that browsers take. */
export class HttpClient implements Transport {
  private readonly endpoint: Endpoint;
  private readonly settings: CallSettings;
  private readonly pool: Pool;
  private readonly logins = new NtlmLogins();
  private readonly connections = new Set<Connection>();
  private closed = false;

  constructor(endpoint: Endpoint, settings: CallSettings) {
    this.endpoint = endpoint;
    this.settings = settings;
    this.pool = new Pool(endpoint.machine);
  }

  readonly fetch: Fetch = async (request) => {
    const { upgrade } = request.visit;
    const head = requestHead(request, this.endpoint.authority);
    const login = upgrade ? undefined : this.logins.take(request);
    const ask = (connection: Connection): Promise<Reply | undefined> =>
      new Call(connection, login?.owner ?? this.pool, this.settings, request, head).run();
    // A backend may close an idle connection without a word, and a request on it then fails with no way to tell
    // whether it was acted on. So only a request that can be repeated gets one from the pool.
    const kept = login || upgrade || !isRepeatable(request) ? login?.connection : this.pool.take();
    // Only a kept connection can be stale, so a new one gives a reply.
    return (
      (kept && (await ask(kept))) ?? ((await this.pool.askOnNew(() => this.connect(upgrade), ask)) as Reply)
    );
  };

  holdsLogin(visit: Visit): boolean {
    return this.logins.holds(visit);
  }

  /** Requests under way fail. */
  close(): void {
    this.closed = true;
    for (const { socket } of this.connections) socket.destroy();
  }

  private async connect(upgrade: boolean): Promise<Connection> {
    const connection = await Connection.open(this.endpoint, this.settings.timeouts.connect, upgrade);
    if (this.closed) {
      connection.close();
      throw new Fault('backend-unreachable', { cause: new Error('the gateway has closed') });
    }
    // A WebSocket outlives a reload, and so this client.
    if (upgrade) return connection;
    this.connections.add(connection);
    connection.socket.on('close', () => this.connections.delete(connection));
    return connection;
  }
}
