/** The replies that the gateway makes itself. */

import type { GateReply, ScriptPage } from '../access/sign-in/sign-in.ts';
import { RESERVED } from '../config/app-schema.ts';
import { allowOwnShell } from '../frame/csp.ts';
import type { Look, PageLocation } from '../frame/frames.ts';
import { renderAppList, renderError, renderThemePage } from '../frame/pages/documents.ts';
import { brotliOf } from '../frame/theme/assets.ts';
import { acceptedCodings } from '../http/compression.ts';
import { Fault } from '../http/fault.ts';
import { fileReply } from '../http/file-reply.ts';
import { HeaderList } from '../http/header-list.ts';
import { Body, type Reply } from '../http/reply.ts';
import { SESSION_PATH } from '../http/session-signals.ts';
import { header } from '../http/visit.ts';
import type { AppReply } from '../proxy/fetch.ts';
import type { Exchange } from './exchange.ts';
import type { Site } from './process/site.ts';
import type { Route } from './route.ts';
import { sessionModule } from './session-info.ts';

/** With a `look`, it is a page of the site's own, and gets the frame. */
export type SiteReply = AppReply & { look?: Look };

const HEALTH = `${RESERVED}/health`;
const RETRY_AFTER_SECONDS = '5';
/** No other site may lay the gate's forms under its own buttons. */
const ONLY_OWN_FRAMES = "frame-ancestors 'self'";
const SIGN_IN_PAGE_HEADERS = {
  // On plain HTTP only Origin shows where a form came from, and `no-referrer` would blank it.
  'Referrer-Policy': 'same-origin',
};

function siteHeaders(site: Site, lines: Record<string, string>): HeaderList {
  const headers = HeaderList.fromObject(lines);
  headers.apply(site.config.site.headers.response);
  return headers;
}

function bytesReply(status: number, headers: HeaderList, bytes: Buffer, reason?: string): Reply {
  headers.set('Content-Length', String(bytes.length));
  return { status, headers, body: Body.of(bytes), reason };
}

export function textReply(
  site: Site,
  status: number,
  text: string,
  lines: Record<string, string>,
  reason?: string,
): Reply {
  return bytesReply(
    status,
    siteHeaders(site, { 'Content-Type': 'text/plain; charset=utf-8', ...lines }),
    Buffer.from(text),
    reason,
  );
}

function pageReply(
  { runtime }: Exchange,
  status: number,
  look: Look,
  html: string,
  lines: Record<string, string>,
): SiteReply {
  const headers = siteHeaders(runtime.site, { 'Content-Type': 'text/html; charset=utf-8', ...lines });
  return { status, headers, body: Body.of(Buffer.from(html)), look };
}

function placeOf({ visit, access }: Exchange): PageLocation {
  return { target: visit.target, origin: visit.origin, viewer: access?.viewer };
}

export function faultPage(exchange: Exchange, { status, message, wording, headers }: Fault): SiteReply {
  const { frames } = exchange.runtime.site;
  const look = frames.lookAt(exchange.app, exchange.visit.target);
  const html = renderError(look, frames.globals(look, placeOf(exchange)), {
    status,
    message,
    wording,
    id: exchange.visit.id,
  });
  return pageReply(exchange, status, look, html, {
    'Cache-Control': 'no-store',
    ...(status === 503 && { 'Retry-After': RETRY_AFTER_SECONDS }),
    ...(status === 405 && { Allow: 'GET, HEAD' }),
    ...headers,
  });
}

export function faultText({ runtime, visit }: Exchange, { status, message, headers }: Fault): Reply {
  return textReply(runtime.site, status, `${message}\nRequest id: ${visit.id}\n`, {
    'Cache-Control': 'no-store',
    ...headers,
  });
}

function scriptPage(site: Site, { html, policy }: ScriptPage): Reply {
  const headers = siteHeaders(site, { 'Content-Type': 'text/html; charset=utf-8' });
  // The site's own policy would block the script.
  headers.set('Content-Security-Policy', policy);
  headers.set('Cache-Control', 'no-store');
  return bytesReply(200, headers, Buffer.from(html), 'sign-in');
}

/** What the gate sends in place of what was asked for. */
export function gateReply(exchange: Exchange, answer: GateReply): SiteReply {
  const { visit, runtime } = exchange;
  if ('location' in answer) return runtime.site.redirectReply(visit, answer, 'sign-in');
  if ('html' in answer) return scriptPage(runtime.site, answer);
  const { frames, config } = runtime.site;
  const { status, template, scope, fault } = answer;
  const look = frames.lookAt(undefined, visit.target);
  const title = look.theme.messages.text(template);
  const html = renderThemePage(look, frames.globals(look, placeOf(exchange)), [template], {
    registerUrl: config.signIn?.registerUrl,
    resetUrl: config.signIn?.resetUrl,
    ...scope,
    title,
  });
  const reply = pageReply(exchange, status, look, html, {
    ...SIGN_IN_PAGE_HEADERS,
    ...fault?.headers,
    ...answer.headers,
  });
  // These come after `site.headers`, which must not replace them. Of two policies, both hold.
  reply.headers.set('Cache-Control', 'no-store');
  reply.headers.add('Content-Security-Policy', ONLY_OWN_FRAMES);
  return { ...reply, fault };
}

function reservedReply({ visit, runtime }: Exchange): Reply {
  const { site, leaving } = runtime;
  if (visit.path === HEALTH)
    return textReply(
      site,
      leaving ? 503 : 200,
      leaving ? 'stopping\n' : 'ok\n',
      { 'Cache-Control': 'no-store' },
      'reserved',
    );
  if (visit.path === SESSION_PATH && site.config.signIn) {
    const lines = { 'Content-Type': 'text/javascript; charset=utf-8', 'Cache-Control': 'no-store' };
    return textReply(site, 200, sessionModule(site, site.config.signIn), lines, 'reserved');
  }
  const asset = site.frames.assets.find(visit.path);
  if (!asset) throw new Fault('not-found');
  const accepted = acceptedCodings(header(visit.headers, 'accept-encoding'));
  const brotli = accepted.includes('br') && brotliOf(asset);
  const compressed = brotli || (accepted.includes('gzip') && asset.gzipped);
  const headers = siteHeaders(site, {
    'Content-Type': asset.type,
    'X-Content-Type-Options': 'nosniff',
    Vary: 'Accept-Encoding',
  });
  // The only page among the assets is the script host, which the site's own pages hold in an iframe.
  if (asset.type.startsWith('text/html')) allowOwnShell(headers);
  headers.set('Cache-Control', asset.url === visit.path ? 'public, max-age=31536000, immutable' : 'no-cache');
  if (compressed) headers.add('Content-Encoding', brotli ? 'br' : 'gzip');
  return bytesReply(200, headers, compressed || asset.body, 'reserved');
}

async function siteFileReply(
  { visit, runtime, access, cancellation }: Exchange,
  file: string,
): Promise<Reply> {
  const conditions = HeaderList.from(visit.rawHeaders);
  access?.editRequest(conditions);
  const headers = siteHeaders(runtime.site, {});
  if (!headers.keys.includes('cache-control')) headers.add('Cache-Control', 'public, max-age=0');
  const reply = await fileReply(
    file,
    { method: visit.method, headers: conditions, cancellation },
    { headers, isUtf8: true },
  );
  return { ...reply, reason: 'site-file' };
}

export function siteReply(
  exchange: Exchange,
  route: Exclude<Route, { kind: 'app' | 'robots' | 'program' }>,
): SiteReply | Promise<Reply> {
  const { visit } = exchange;
  const { site } = exchange.runtime;
  if (route.kind === 'redirect') return site.redirectReply(visit, route, route.reason);
  if (route.kind === 'none' && (visit.path !== '/' || visit.upgrade)) throw new Fault('not-found');
  if (visit.method !== 'GET' && visit.method !== 'HEAD' && visit.path !== HEALTH)
    throw new Fault('method-not-allowed');
  if (route.kind === 'reserved') return reservedReply(exchange);
  if (route.kind === 'file') return siteFileReply(exchange, route.file);
  const look = route.kind === 'page' ? route.page.look : site.frames.lookAt(undefined, visit.target);
  const html =
    (route.kind === 'page' ? site.pages?.render(route.page, placeOf(exchange), route.rest) : undefined) ??
    renderAppList(look, site.frames.globals(look, placeOf(exchange)));
  return pageReply(exchange, 200, look, html, { 'Cache-Control': 'no-cache' });
}
