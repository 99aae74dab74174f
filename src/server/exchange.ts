import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest } from 'node:http2';
import { text } from 'node:stream/consumers';
import type { AccessContext } from '../access/context.ts';
import type { GateInput } from '../access/gate.ts';
import type { App } from '../config/apps.ts';
import { isRecord } from '../config/load.ts';
import { acceptedCodings, type Coding } from '../http/compression.ts';
import { Cancellation, Fault } from '../http/fault.ts';
import { HeaderList } from '../http/header-list.ts';
import { hasNoBody } from '../http/parser/body.ts';
import { type Bytes, EMPTY, LARGEST_CHUNK, type Reply, TURN_MS } from '../http/reply.ts';
import { header, isSafeMethod, type Visit } from '../http/visit.ts';
import type { ExchangeEvents } from '../proxy/fetch.ts';
import { BodyGuard, bodyTooLarge } from '../proxy/uploads/body-guard.ts';
import type { UploadLimits } from '../proxy/uploads/form-watcher.ts';
import type { Runtime } from './process/runtime.ts';
import type { ProgramRoute } from './route.ts';

/** A browser shows an early answer only once it has finished sending, so the rest is read for this long. */
const LINGER_MS = 30_000;
/** Chromium drops what it has not parsed when a page breaks off, and its parser first waits for our script. */
const PARSING_MS = 2000;
/** How long a post whose visitor has left may take to be sent, and how long the backend then has to read it. */
const DELIVERY_MS = { sending: 60_000, reading: 1000 };
const SIGN_IN_FORM = { maxBodySize: 16 * 1024, spool: 'never' } as const;

export function millisecondsSince(start: number): number {
  return Math.round((performance.now() - start) * 10) / 10;
}

/** One request, what has become of it, and the way back to its visitor. Each kind of caller has a subclass. */
export abstract class Exchange implements ExchangeEvents, GateInput {
  readonly runtime: Runtime;
  readonly visit: Visit;
  readonly request: IncomingMessage;
  /** Cancelled when the exchange has finished, or at a fault. */
  readonly cancellation = new Cancellation();
  readonly startedAt = performance.now();
  readonly finished: Promise<void>;
  /** Resolves `finished`. */
  finish: () => void = () => {};
  /** What answers for the program that embeds the gateway, if one does. */
  program: ProgramRoute | undefined;
  /** Who is asking, on a site that has a gate. */
  access: AccessContext | undefined;
  app: App | undefined;
  backendMs: number | undefined;
  /** Set once its head has been sent. */
  reply: Reply<Bytes> | undefined;
  fault: Fault | undefined;
  /** Nothing more can be sent. It is `delivered` if the whole reply was. */
  closed = false;
  delivered = false;
  isLogged = true;
  body: BodyGuard | undefined;

  constructor(runtime: Runtime, request: IncomingMessage, visit: Visit) {
    this.runtime = runtime;
    this.request = request;
    this.visit = visit;
    this.finished = new Promise((resolve) => {
      this.finish = resolve;
    });
  }

  /** The codings that an edited body may have, the cheapest first. */
  get codings(): readonly Coding[] {
    return this.runtime.site.config.compress
      ? acceptedCodings(header(this.visit.headers, 'accept-encoding'))
      : [];
  }

  /** One URL may be cached as a page, as a fragment and as a script's text, so each has its own stamp. */
  get sharedStamp(): string {
    const { purpose, reader } = this.visit;
    return this.runtime.site.stamp + (reader === 'browser' ? purpose[0] : reader[0]);
  }

  /** A page's frame also depends on who is signed in. */
  get stamp(): string {
    return this.sharedStamp + (this.access?.stamp ?? '');
  }

  /** It rejects only if it has sent nothing. */
  abstract send(reply: Reply<Bytes>): Promise<void>;

  /** Ends a reply so that the visitor can tell that it is not whole. */
  abstract cut(): void;

  onSent(): void {}

  onAnswer(askedAt: number): void {
    this.backendMs ??= millisecondsSince(askedAt);
  }

  /** The request's body, behind these limits; undefined if it has none. */
  takeBody(limits: UploadLimits): BodyGuard | undefined {
    const { request, runtime, cancellation } = this;
    const stated = request.headers['content-length'];
    const length = stated === undefined ? undefined : Number(stated);
    if (this.visit.upgrade || !hasBody(request, length)) return undefined;
    if (length !== undefined && length > limits.maxBodySize) throw bodyTooLarge(limits);
    if (request.readableDidRead)
      throw new Error('the body has already been read: put the gateway before any body parser');
    // The guard reads the first, while a backend may go by the last.
    if (HeaderList.from(request.rawHeaders).getAll('content-type').length > 1)
      throw new Fault('bad-request', { wording: { key: 'two-content-types' } });
    const body = new BodyGuard({
      length,
      limits,
      contentType: request.headers['content-type'],
      stallTimeout: runtime.site.config.limits.stallTimeout,
      summarize: runtime.logs.tracer?.requests ?? false,
    }).on('error', (error) => cancellation.cancel(Fault.from(error)));
    cancellation.onCancel(() => body.destroy());
    this.body = request.pipe(body);
    if (this.closed) this.finishBody();
    return body;
  }

  async readForm(): Promise<URLSearchParams> {
    // A framework's body parser may have come first.
    const { body: parsed } = this.request as { body?: unknown };
    if (this.request.readableDidRead && isRecord(parsed))
      return new URLSearchParams(
        Object.entries(parsed).filter((field): field is [string, string] => typeof field[1] === 'string'),
      );
    const body = this.takeBody(SIGN_IN_FORM);
    return new URLSearchParams(body ? await text(body) : '');
  }

  /** Node destroys a request when its visitor leaves, with what had arrived and was not yet read. This passes that on. */
  protected finishBody(): void {
    const { request, body } = this;
    if (!body || body.writableEnded) return;
    // Over HTTP/2 only the length can show that it is whole, and the guard checks that.
    if (request.httpVersionMajor === 1 ? !request.complete : !request.headers['content-length'])
      return this.finish();
    request.unpipe(body);
    body.end(request.read() ?? undefined);
  }
}

function hasBody(request: IncomingMessage, length: number | undefined): boolean {
  if (length !== undefined) return length > 0;
  if (request.httpVersionMajor === 2)
    return !(request as unknown as Http2ServerRequest).stream.endAfterHeaders;
  return request.headers['transfer-encoding'] !== undefined;
}

/** A request that is answered through Node's response. It hides the differences between HTTP/1 and HTTP/2. */
export class HttpExchange extends Exchange {
  protected readonly response: ServerResponse;
  private sent = false;
  private deliveryTimer: NodeJS.Timeout | undefined;
  private watching = false;

  constructor(
    runtime: Runtime,
    request: IncomingMessage,
    response: ServerResponse,
    visit = runtime.site.visits.read(request),
  ) {
    super(runtime, request, visit);
    this.response = response.on('close', this.onClose);
    // Node never closes a pipelined response that is still waiting its turn when the connection goes.
    if (response.socket !== null) return;
    const { socket } = request;
    socket.setMaxListeners(0).on('close', this.onClose);
    response.on('socket', () => socket.off('close', this.onClose));
  }

  /** Leaves the request to the program that embeds the gateway. What `next` throws is the program's own. */
  passOn(next: () => void): void {
    const headers = new HeaderList();
    this.access?.editReply(200, headers);
    for (const [name, value] of headers.entries()) this.response.appendHeader(name, value);
    this.isLogged = false;
    if (!this.closed) process.nextTick(next);
    this.detach();
  }

  async send(reply: Reply<Bytes>): Promise<void> {
    const { status, headers, body } = reply;
    const bodiless = hasNoBody(this.visit.method, status);
    // Such a reply is over with its head, but the backend may still be reading the upload.
    if (bodiless && !body.ended) await body.peek(LARGEST_CHUNK);
    if (this.closed) {
      body.cancel();
      return this.finish();
    }
    try {
      this.sendHead(status, headers);
    } catch (error) {
      body.cancel();
      throw error;
    }
    this.reply = reply;
    const whole = bodiless ? EMPTY : body.whole(LARGEST_CHUNK);
    if (bodiless) body.cancel();
    if (whole !== undefined) this.end(whole);
    else this.stream(reply);
  }

  cut(): void {
    const { request, response } = this;
    // An HTTP/1.0 body ends with the connection, so only a reset says that something is missing.
    if (request.httpVersion === '1.0' && request.socket.remotePort && !('encrypted' in request.socket))
      request.socket.resetAndDestroy();
    else response.destroy(request.httpVersionMajor === 2 ? new Error('the reply was cut short') : undefined);
  }

  override onSent(): void {
    this.sent = true;
    if (this.deliveryTimer) this.awaitDelivery();
  }

  /** The socket goes on without this exchange, and must not keep its site alive. */
  protected detach(): void {
    this.response.off('close', this.onClose);
    this.request.socket.off('close', this.onClose);
    this.finish();
  }

  private sendHead(status: number, headers: HeaderList): void {
    const { response } = this;
    if (hasNoBody('GET', status)) headers.remove('content-length');
    // Unlike a 204 or a 304, a 205 has to say that it is empty (RFC 9110 15.3.6).
    if (status === 205) headers.add('Content-Length', '0');
    // Node decodes Content-Disposition as UTF-8, and so damages it, if it has already seen a length.
    const length = headers.keys.includes('content-disposition') ? headers.get('content-length') : undefined;
    if (length !== undefined) headers.set('Content-Length', length);
    headers.add('X-Request-Id', this.visit.id, 'x-request-id');
    // Node's HTTP/2 refuses a status past 599, which a client is to take as a server error (RFC 9110 15).
    if (this.request.httpVersionMajor === 2)
      response.writeHead(status > 599 ? 500 : status, forHttp2(headers));
    else if (response.getHeaderNames().length > 0) response.writeHead(status, withEarlier(headers, response));
    else response.writeHead(status, headers.raw);
  }

  private stream({ headers, body, framed }: Reply<Bytes>): void {
    const { response } = this;
    // An event stream's first event may be a long way off.
    if (!framed && !headers.keys.includes('content-length')) response.write(EMPTY);
    // A fast visitor's socket drains within the same turn, so a long body has to let other requests in now and then.
    let turnBegan = performance.now();
    const resumeLater = (): void => {
      turnBegan = performance.now();
      body.resume();
    };
    response.on('drain', () =>
      performance.now() - turnBegan < TURN_MS ? body.resume() : setImmediate(resumeLater),
    );
    // The last chunk waits for the end, which comes only when the backend has the whole request.
    let remaining = Number(headers.get('content-length'));
    let last: Bytes = EMPTY;
    body.read({
      onData: (chunk): boolean => {
        remaining -= chunk.length;
        if (remaining === 0) last = chunk;
        else if (!response.write(chunk, 'latin1')) return this.watchForStall();
        return true;
      },
      onEnd: () => this.end(last),
      onError: (fault) => this.onBodyFault(fault),
    });
  }

  private end(chunk: Bytes): void {
    if (chunk.length > 0) this.response.end(chunk, 'latin1');
    else this.response.end();
    if (this.response.writableLength > 0) this.watchForStall();
  }

  /** A browser shows the part of a page that it got, so what the backend sent before it closed still goes out. */
  private onBodyFault(fault: Fault): void {
    if (this.closed || this.fault || !this.reply || this.response.writableEnded) return;
    this.fault = fault;
    if (fault.code !== 'backend-closed') return this.cut();
    const grace = this.reply.framed || this.visit.purpose === 'inner-frame' ? PARSING_MS : 0;
    this.response.write('', 'latin1', () => setTimeout(() => this.closed || this.cut(), grace));
    this.watchForStall();
  }

  private watchForStall(): false {
    if (this.watching || this.closed) return false;
    this.watching = true;
    const { response } = this;
    response.setTimeout(this.runtime.site.config.limits.stallTimeout);
    // With nothing waiting to be sent, the silence is the backend's, which has timeouts of its own.
    response.on('timeout', () => response.writableLength > 0 && this.cut());
    return false;
  }

  /** A whole post arrives though its visitor has left, as it does at the app alone. */
  private awaitDelivery(): void {
    clearTimeout(this.deliveryTimer);
    this.deliveryTimer = setTimeout(this.finish, DELIVERY_MS[this.sent ? 'reading' : 'sending']).unref();
    void this.finished.then(() => clearTimeout(this.deliveryTimer));
  }

  private readonly onClose = (): void => {
    if (this.closed) return;
    const { request } = this;
    this.closed = true;
    this.delivered = this.response.writableEnded;
    if (!this.delivered) this.reply?.body.cancel();
    if (this.reply || isSafeMethod(this.visit.method)) this.finish();
    else {
      this.awaitDelivery();
      this.finishBody();
    }
    if (request.complete || request.destroyed) return;
    const timer = setTimeout(() => request.destroy(), LINGER_MS).unref();
    request.on('close', () => clearTimeout(timer));
    // The page that sent a held post has to stay, however long its attachments take.
    if (this.fault?.code === 'post-held') request.on('data', () => timer.refresh());
    request.unpipe().resume();
  };
}

/** HTTP/2 refuses a second line of headers such as Content-Type, which legacy apps do send. */
function forHttp2(headers: HeaderList): Record<string, string | string[]> {
  const object = headers.toObject();
  for (const [name, value] of Object.entries(object)) {
    if (!Array.isArray(value) || name === 'set-cookie' || name === 'www-authenticate') continue;
    object[name] = /^(location|date|etag|expires|content-(?!security).*)$/.test(name)
      ? (value.at(-1) ?? '')
      : value.join(', ');
  }
  return object;
}

/** A framework may have set headers already. Its cookies stay; for anything else the reply's own wins. */
function withEarlier(headers: HeaderList, response: ServerResponse): Record<string, string | string[]> {
  for (const cookie of [response.getHeader('set-cookie') ?? []].flat())
    headers.add('Set-Cookie', String(cookie));
  return headers.toObject();
}
