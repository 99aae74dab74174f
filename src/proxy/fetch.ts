/**
 * The functions that take a request to an app. Each feature wraps one of them, and server/app-fetch.ts stacks them.
 * An `AppFetch` takes a request as the site sees it. `forward` turns that into one for a `Fetch`, as the backend sees it.
 */

import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import type { App } from '../config/apps.ts';
import type { CookieNaming } from '../http/cookie-names.ts';
import { codingOf, decodeStart } from '../http/decompression.ts';
import { Cancellation, Fault } from '../http/fault.ts';
import type { HeaderList } from '../http/header-list.ts';
import { EMPTY, type Reply } from '../http/reply.ts';
import type { Visit } from '../http/visit.ts';
import type { UrlMap } from '../rewrite/url-map.ts';
import type { BodyGuard } from './uploads/body-guard.ts';

export type AppFetch = (request: AppRequest) => Promise<AppReply>;
export type Fetch = (request: BackendRequest) => Promise<AppReply>;

/** What forwarding needs to know of who is asking. There is none on a site with no sign-in and no access rules. */
export interface Visitor {
  /** The app is told who is asking, so its reply must not be kept for anyone else. */
  readonly personal: boolean;
  /** Further CGI variables, such as REMOTE_USER. Only FastCGI can carry them. */
  readonly variables: Record<string, string> | undefined;
  /** The names under which this visitor's browser holds an app's cookies. */
  cookieNaming(app: App): CookieNaming;
  /** The visit without what could pass for an identity. */
  withoutClaims(visit: Visit): Visit;
  /** Tells the app who is asking. */
  editRequest(headers: HeaderList): void;
  /** Throws a Fault if the access rules refuse a site path that `.htaccess` has rewritten the request to. */
  checkRewrite(target: string): void;
}

export interface AppRequest {
  visit: Visit;
  cancellation: Cancellation;
  visitor?: Visitor | undefined;
  /** A transport reads it only once it is connected, and never destroys it, so another can still be tried. */
  body?: Readable | undefined;
  /** Path and query on the backend. By default, the visit's are mapped. */
  target?: string;
  /** Absent in a subrequest, which no hook sees and the cache takes no part in. */
  exchange?: ExchangeEvents | undefined;
}

/** The visitor's own request, behind an `AppRequest`. */
export interface ExchangeEvents {
  readonly request: IncomingMessage;
  /** Its body as it arrived. The one that is sent on may be a copy. */
  readonly body: BodyGuard | undefined;
  /** What the ETag of an edited body is stamped with: see validators.ts. */
  readonly stamp: string;
  /** The whole request has left for the backend. */
  onSent(): void;
  /** The backend has answered, or failed. `askedAt` is a time of `performance.now`. */
  onAnswer(askedAt: number): void;
}

export interface BackendRequest extends AppRequest {
  method: string;
  target: string;
  headers: HeaderList;
  /** The reply's body will pass as it is. */
  verbatim?: boolean;
}

export interface AppReply extends Reply {
  /** How the app's URLs map to the site's. Without it, the reply is not the app's, and is not edited. */
  map?: UrlMap;
  verbatim?: boolean;
  /** The body is a file of the gateway's, so it keeps no backend busy. */
  fromDisk?: boolean;
  /** The Set-Cookie line that keeps the visitor on this backend. */
  stickyCookie?: string | undefined;
  /** Set if the whole body is here, decoded, and the cache may keep what is made of it. */
  bodyHash?: string;
}

/** Takes requests to one backend. It rejects with `backend-unreachable` only if it has sent nothing. */
export interface Transport {
  fetch: Fetch;
  /** This visitor has logged in a connection of this transport's, so their requests belong here. */
  holdsLogin?(visit: Visit): boolean;
  close?(): void;
}

export interface ShortReply {
  status: number;
  headers: HeaderList;
  /** Decoded, and cut at the limit. */
  body: Buffer;
  /** The backend closed the connection in the middle of the body. */
  truncated: boolean;
}

/** Sends a request of the gateway's own, and reads up to `limit` bytes of the reply. */
export async function subrequest<Request extends AppRequest>(
  fetch: (request: Request) => Promise<Reply>,
  request: Omit<Request, 'cancellation'>,
  { limit, timeout }: { limit: number; timeout?: number },
): Promise<ShortReply> {
  const cancellation = new Cancellation();
  const timer =
    timeout && setTimeout(() => cancellation.cancel(new Fault('backend-timeout')), timeout).unref();
  try {
    const { status, headers, body } = await fetch({ ...request, cancellation } as Request);
    const bytes = await body.peek(limit);
    if (body.fault && body.fault.code !== 'backend-closed') throw body.fault;
    const decoded = (await decodeStart(bytes, codingOf(headers) ?? null, limit)) ?? EMPTY;
    return { status, headers, body: decoded.subarray(0, limit), truncated: body.fault !== undefined };
  } finally {
    clearTimeout(timer);
    cancellation.cancel();
  }
}
