import type { IncomingMessage, ServerResponse } from 'node:http';
import { withoutInnerMark } from '../../frame/classify.ts';
import { Fault } from '../../proxy/fault.ts';
import type { Runtime } from '../process/runtime.ts';
import { Exchange } from './exchange.ts';
import { sendFault, serveLocally } from './local.ts';
import { Relay } from './relay.ts';
import { route } from './route.ts';

/** Express cuts its own mount off `url`, but mounts here are the site's. */
export function urlOf(request: IncomingMessage & { originalUrl?: string }): string {
  return request.originalUrl ?? request.url ?? '/';
}

/** Routes a request, and relays it to an app or answers it. The Exchange logs it when it ends, however it ends. */
export function handleRequest(
  runtime: Runtime,
  request: IncomingMessage,
  response: ServerResponse,
  next?: () => void,
): void {
  const unmarked = withoutInnerMark(urlOf(request));
  const visit = runtime.site.visits.read(request, unmarked ?? urlOf(request));
  const found = route(runtime.site, visit);
  if (found.kind === 'none' && next) return next();

  const exchange = new Exchange(
    runtime,
    visit,
    request,
    response,
    unmarked === undefined ? undefined : 'inner-frame',
  );
  try {
    if (visit.fault) throw visit.fault;
    if (found.kind === 'app') new Relay(exchange, found.app).forward();
    else serveLocally(exchange, found);
  } catch (error) {
    sendFault(exchange, Fault.from(error));
  }
}
