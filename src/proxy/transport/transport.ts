import type { Readable } from 'node:stream';
import type { HeaderList } from '../../http/header-list.ts';
import type { Fault } from '../fault.ts';
import type { Visit } from '../visit.ts';

export { hasNoBody } from '../../http/reply-body.ts';

export interface BackendRequest {
  method: string;
  /** Path and query on the backend. */
  target: string;
  headers: HeaderList;
  /** A transport reads it only once it is connected, and never destroys it, so another can still be tried. */
  body: Readable | undefined;
  visit: Visit;
  /** Further CGI variables, such as REMOTE_USER. Only FastCGI can carry them. */
  variables?: Record<string, string>;
  /** Asked for each site path that a rewrite leads to. */
  refusalOf?(target: string): Fault | undefined;
}

export interface Flow {
  /** Go on after `onData` returned false. */
  resume(): void;
  /** Close the backend's connection. */
  abort(): void;
}

/** Every request ends in one call of `onEnd` or `onError`, unless it is aborted. */
export interface Receiver {
  /** From here on, the backend may have acted on the request. A later call replaces the flow. */
  onConnect(flow: Flow): void;
  onHead(status: number, headers: HeaderList): void;
  /** Returns false to pause. */
  onData(chunk: Buffer): boolean;
  onEnd(): void;
  onError(fault: Fault): void;
  /** The rest of the reply needs no backend, as with a file: its place under `concurrency` is free. */
  onBackendFree?(): void;
}

export interface Transport {
  send(request: BackendRequest, receiver: Receiver): void;
  close(): Promise<void>;
}
