/** Maps a request from the site's addresses to an app's, and the reply's headers back. The hooks run here. */

import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import type { App } from '../config/apps.ts';
import { acceptedCodings } from '../http/compression.ts';
import { Fault } from '../http/fault.ts';
import { type HeaderEdits, HeaderList } from '../http/header-list.ts';
import { Body, type Reply } from '../http/reply.ts';
import type { Logs } from '../log/logs.ts';
import type { Tracer } from '../log/trace.ts';
import { type Directory, UrlMap } from '../rewrite/url-map.ts';
import { AppCookies } from './cookies.ts';
import { holdsHrefs, mapHrefs } from './dav/references.ts';
import type { AppFetch, AppReply, AppRequest, BackendRequest, Fetch } from './fetch.ts';
import type { Hooks } from './hooks.ts';
import { hrefsToApp, requestHeaders } from './request-headers.ts';
import { responseHeaders } from './response-headers.ts';
import type { Router } from './router.ts';
import { keepRedirectFromStraying } from './strays.ts';
import { needsLength, spool } from './uploads/spool.ts';
import { confirmHeldTag, unwrapValidators } from './validators.ts';

/** What forwarding needs of the site. */
export interface ForwardOptions {
  edits: { request: HeaderEdits; response: HeaderEdits };
  directory: Directory;
  router: Router;
  hooks: Hooks;
  logs: Logs;
}

function backendRequest(request: AppRequest, app: App, map: UrlMap, edits: HeaderEdits): BackendRequest {
  const { visit, visitor, exchange, cancellation } = request;
  const seen = visitor && exchange ? visitor.withoutClaims(visit) : visit;
  const headers = requestHeaders(seen, app, map, edits, visitor?.cookieNaming(app) ?? app);
  visitor?.editRequest(headers);
  // What will be edited is best not compressed at all, and nothing may come in a coding that cannot be read.
  const edited = visit.purpose !== 'fragment' || visit.headers.accept?.startsWith('text/css');
  headers.edit(
    'accept-encoding',
    (offered) => (!edited && acceptedCodings(offered).join(', ')) || 'identity',
  );
  let { body } = request;
  if (body && holdsHrefs(visit.method, headers))
    body = mapHrefs(body, headers, hrefsToApp(visit, app, map, headers));
  const path = request.target ?? (app.isFastCgi ? visit.target : map.toBackend(visit.target));
  const target = path[0] === '/' ? path : `/${path}`;
  return { visit, visitor, exchange, cancellation, method: visit.method, target, headers, body };
}

/** Returns the reply that the hook gives in the backend's place, if it gives one. */
async function runBeforeForward(
  hooks: Hooks,
  app: App,
  request: IncomingMessage,
  sent: BackendRequest,
): Promise<Reply | undefined> {
  const event = { app: app.name, request, target: sent.target, headers: sent.headers };
  const answer = await hooks.beforeForward?.(event);
  sent.target = event.target;
  if (!(answer instanceof Response)) return undefined;
  const body = Buffer.from(await answer.arrayBuffer());
  const headers = HeaderList.fromWeb(answer.headers);
  headers.set('Content-Length', String(body.length));
  return { status: answer.status, headers, body: Body.of(body), reason: 'hook' };
}

/** CGI learns a body's size only from CONTENT_LENGTH, so a body with no length goes to disk first. */
async function addLength(request: BackendRequest, source: Readable): Promise<void> {
  const { body, length } = await spool(source);
  request.body = body.on('error', (error) => request.cancellation.cancel(Fault.from(error)));
  request.cancellation.onCancel(() => body.destroy());
  request.headers.add('Content-Length', String(length));
}

function trace(tracer: Tracer, app: App, edits: HeaderEdits, request: BackendRequest): void {
  const guard = request.exchange?.body;
  const secretHeaders = [edits, app.headers.request].flatMap(({ set, add }) =>
    Object.keys({ ...set, ...add }),
  );
  const write = (): void =>
    tracer.request(
      { id: request.visit.id, app: app.name },
      { ...request, form: guard?.watcher?.summary.describe(), secretHeaders },
    );
  // A form's names and sizes are known only once it has passed.
  if (guard && !guard.closed) guard.once('close', write);
  else write();
}

export function forward(
  app: App,
  { edits, directory, router, hooks, logs }: ForwardOptions,
  next: Fetch,
): AppFetch {
  const { tracer } = logs;
  const cookies = new AppCookies(app, (message) => logs.log.warn({ app: app.name }, message));

  /** The backend's own headers, mapped; then the site's edits; then the app's. */
  function mergeHeaders({ visit, visitor }: AppRequest, reply: AppReply, map: UrlMap): HeaderList {
    const headers = responseHeaders(reply.headers, app, map);
    cookies.mapToSite(headers, map, visitor?.cookieNaming(app) ?? app, visit);
    if (reply.status >= 300 && reply.status < 400) keepRedirectFromStraying(headers, visit, router);
    headers.apply(edits.response);
    headers.apply(app.headers.response);
    if (reply.stickyCookie) headers.add('Set-Cookie', reply.stickyCookie);
    return headers;
  }

  return async (request) => {
    const { visit, exchange } = request;
    const map = new UrlMap(app, directory, visit.origin, visit.path);
    const sent = backendRequest(request, app, map, edits.request);
    const heldTag = exchange && unwrapValidators(sent.headers, exchange.stamp, visit.purpose === 'page');
    const answer =
      exchange && hooks.beforeForward && (await runBeforeForward(hooks, app, exchange.request, sent));
    if (answer) return answer;
    const unsized = sent.body && !sent.headers.keys.includes('content-length');
    if (unsized && (sent.body !== request.body || needsLength(app, visit.path)))
      await addLength(sent, sent.body as Readable);
    if (tracer?.requests) trace(tracer, app, edits.request, sent);

    const reply = await next(sent);

    tracer?.response({ id: visit.id, app: app.name }, reply.status, reply.headers);
    reply.headers = mergeHeaders(request, reply, map);
    if (exchange && hooks.onResponse) {
      const event = {
        app: app.name,
        request: exchange.request,
        status: reply.status,
        headers: reply.headers,
      };
      hooks.onResponse(event);
      reply.status = event.status;
    }
    if (reply.status === 304 && heldTag) confirmHeldTag(reply.headers, heldTag);
    reply.map = map;
    return reply;
  };
}
