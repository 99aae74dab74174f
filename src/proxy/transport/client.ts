import { Fault } from '../fault.ts';
import type { Visit } from '../visit.ts';
import { Call, type CallSettings } from './call.ts';
import { Connection } from './connection.ts';
import type { Endpoint } from './endpoint.ts';
import { Logins } from './login.ts';
import { Pool } from './pool.ts';
import { type RequestHead, requestHead } from './request-head.ts';
import { isRepeatable, type OutboundRequest, type Receiver, type Transport } from './transport.ts';

/**
 * An HTTP/1.1 client for one backend. It is our own because the libraries refuse replies that browsers
 * take, and do not let the caller choose a request's connection.
 */
export class HttpClient implements Transport {
  private readonly endpoint: Endpoint;
  private readonly settings: CallSettings;
  private readonly pool: Pool;
  private readonly logins: Logins;
  private closed = false;

  constructor(endpoint: Endpoint, settings: CallSettings) {
    this.endpoint = endpoint;
    this.settings = settings;
    this.pool = new Pool(endpoint);
    this.logins = new Logins(this.pool);
  }

  send(request: OutboundRequest, receiver: Receiver): void {
    const { pool } = this;
    if (this.closed)
      return receiver.onError(
        new Fault('backend-unreachable', { cause: new Error('the gateway has closed') }),
      );
    let head: RequestHead;
    try {
      head = requestHead(request, this.endpoint.authority);
    } catch (error) {
      return receiver.onError(Fault.from(error));
    }
    // A tunnel outlives a reload, and so the pool.
    const apart = request.tunnel && new Connection(this.endpoint);
    const login = apart ? undefined : this.logins.take(request);
    const connection = apart ?? login?.connection ?? pool.take(isRepeatable(request));
    new Call(connection, login?.keeper ?? pool, this.settings, request, head, receiver).start();
  }

  holdsLogin(visit: Visit): boolean {
    return this.logins.holds(visit);
  }

  async close(): Promise<void> {
    this.closed = true;
    this.pool.close();
  }
}
